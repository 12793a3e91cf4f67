"""Whole instances, with a file for each format. `reading.py` tells them apart by content."""
