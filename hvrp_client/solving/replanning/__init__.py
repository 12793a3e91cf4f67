"""Planning again during the day: what is settled, the instance of the rest, and the whole."""
