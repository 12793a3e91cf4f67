"""What the search is after: a cheaper plan, one round fewer, or room for more customers."""
