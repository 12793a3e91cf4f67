"""`python -m hvrp_client` is the `hvrp` command."""

from hvrp_client.cli import main

main()
