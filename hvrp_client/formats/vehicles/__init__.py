"""The fleet of an instance, from its own keys or from a table."""
