"""What a round uses up, each stated once and plainly: load, energy, duration and access."""
