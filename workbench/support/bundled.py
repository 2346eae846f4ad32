"""The data, tutorials and replication that come with the package."""

from pathlib import Path


def bundled(folder: str) -> Path:
    """A top-level folder of the project, which a wheel carries inside the package."""
    package = Path(__file__).parents[1]
    return package / "_bundled" / folder if (package / "_bundled").is_dir() else package.parent / folder
