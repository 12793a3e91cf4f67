"""The Celery app and task, the message types and the Redis ledger."""
