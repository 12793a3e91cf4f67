"""One run by a team of slots: cutting a plan into subproblems, and joining their results."""
