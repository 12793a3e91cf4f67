"""Tables of stops: which column holds what, and the nodes in their rows."""
