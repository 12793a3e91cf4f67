"""A team's run as Celery tasks: the coordinator's, which joins and cuts, and one for each piece."""
