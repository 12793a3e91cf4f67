"""Statistics as data, and the plots and report drawn from them."""
