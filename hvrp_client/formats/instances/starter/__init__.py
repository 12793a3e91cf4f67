"""A small, commented instance to edit."""

from importlib import resources

STARTER_FILES = ("instance.toml", "stops.csv", "sweep.toml")


def starter_files() -> dict[str, str]:
    """The text of the instance, its table of stops and a sweep, by file name."""
    folder = resources.files(__package__)
    return {name: (folder / name).read_text(encoding="utf-8") for name in STARTER_FILES}
