"""Sweeps: the grid, dispatch, the results folder, racing, recombination and schedules."""
