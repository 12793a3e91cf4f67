"""What a node needs to do a run. Internal: programs use `hvrp_client`."""

__version__ = "0.3.0"
