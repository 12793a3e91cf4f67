"""A team's run as Celery tasks: the coordinator's, and one for each subproblem."""
