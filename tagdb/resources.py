"""Finds the data folders: beside the package in a checkout, inside it in a wheel."""

from pathlib import Path
from typing import Literal


def data_folder(name: Literal["schemas", "checks", "migrations"]) -> Path:
    package = Path(__file__).resolve().parent
    packed = package / "_data"
    in_checkout = (package.parent / "pyproject.toml").is_file() and not packed.is_dir()
    return (package.parent if in_checkout else packed) / name
