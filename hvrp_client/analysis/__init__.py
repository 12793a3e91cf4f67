"""Statistics as data: comparison, convergence, racing and the verdict. Nothing here draws."""
