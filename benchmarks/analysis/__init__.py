"""How well sweeps choose and judge: races, tunings, verdicts and the report's cost."""
