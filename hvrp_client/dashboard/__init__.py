"""What the browser is served: Flower, with a live Sweeps tab and a truthful list of tasks."""
