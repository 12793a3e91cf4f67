"""Builds a plan from the rounds of many runs."""
