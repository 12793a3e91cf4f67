"""A sweep on a cluster: packing and dispatching its runs, following it, and its status."""
