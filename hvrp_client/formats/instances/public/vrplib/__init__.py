"""VRPLIB files: `parts.py` splits one, and `reading.py` builds the instance from its parts."""
