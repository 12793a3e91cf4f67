"""Numba's decorators and cache, a clock, random draws and a heap. Nothing here knows of routing."""
