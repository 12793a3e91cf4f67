"""Charts, pages and terminal tables, drawn from a plan or from the statistics."""
