"""Studies: what a change to the fleet or its prices would do, over many days."""
