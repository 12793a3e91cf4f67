"""A team's run as Celery tasks: the captain's, which joins and cuts, and one for each piece."""
