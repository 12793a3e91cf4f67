"""Simulated annealing: schedules, stopping rules, two methods and the stop planner."""
