"""Instances, plans, and the one readable statement of the rules."""
