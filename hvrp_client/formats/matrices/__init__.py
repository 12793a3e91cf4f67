"""Tables with a figure for each pair of places, such as distances."""
