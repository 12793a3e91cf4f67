"""Routines, which start a sweep night after night, and the head's keeper that sees them through."""
