"""What a sweep is to run: its config, its grid of configurations, and its time limit."""
