"""The method `ruin-recreate`, with a file for each step of an iteration. `loop.py` joins them."""
