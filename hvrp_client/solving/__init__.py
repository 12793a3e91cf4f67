"""One instance, here and now: who can be served, the runs, and recombining their rounds."""
