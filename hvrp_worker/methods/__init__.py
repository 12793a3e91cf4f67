"""The ways to search. Each gives the annealing loop a first plan and a move."""
