"""The heavy work behind a sweep's page, done in a process of its own and shared by all viewers."""
