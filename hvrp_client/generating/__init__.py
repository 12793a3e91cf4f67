"""Seeded random instances that always have a plan."""
