"""The changes that make a candidate of the current plan."""
