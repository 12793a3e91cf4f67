"""Plans: reading them, printing them, and exporting them for other programs."""
