"""The stop planner: where to refill, and how much, for a fixed order of customers."""
