"""The data folders: beside the package in a checkout, inside it in a wheel."""

from pathlib import Path
from typing import Any, Literal


def data_folder(name: Literal["schemas", "checks", "migrations"]) -> Path:
    package = Path(__file__).resolve().parent
    packed = package / "_data"
    in_checkout = (package.parent / "pyproject.toml").is_file() and not packed.is_dir()
    return (package.parent if in_checkout else packed) / name


def parse_yaml(content: bytes) -> Any:
    """For the files in the data folders."""
    import yaml

    # The C parser is ten times as fast, but is not built everywhere.
    return yaml.load(content, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
