"""One run of a method on an instance: preparing it, advancing it in slices, and checkpoints."""
