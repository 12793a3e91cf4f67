"""A plan drawn: its map, its timeline and its levels."""
