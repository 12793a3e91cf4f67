"""Starting and stopping the embedded server, workers, beat and Flower."""
