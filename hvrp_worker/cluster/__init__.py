"""The Celery app and its task, the messages that they pass, and the Redis ledger."""
