from click.testing import CliRunner

from hvrp_client import cli


def hvrp(*arguments):
    """Run the command in this process. A traceback fails the test."""
    return CliRunner().invoke(cli.hvrp, list(map(str, arguments)), catch_exceptions=False)
