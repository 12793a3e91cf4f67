"""Schedules, which start a sweep night after night, and the keeper that sees them through."""
