"""Methods written in Python: the interface that they see, and the process that holds them."""
