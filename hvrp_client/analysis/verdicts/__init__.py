"""What the runs show, with the tests behind each claim."""
