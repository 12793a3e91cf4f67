"""One run by a team of slots: cutting a plan into parts, a member's piece, and joining them."""
