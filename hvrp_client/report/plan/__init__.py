"""One plan as people see it: its map, timeline, levels, tables and sheets."""
