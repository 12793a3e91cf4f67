"""Rounds with given stops: their cost and overruns, and the price of one more customer."""
