"""Import the optional packages that reading a file needs."""

from importlib import import_module
from importlib.util import find_spec
from typing import Any


def require(name: str) -> Any:
    """Import a module of the `files` extra, or say how to install it."""
    try:
        return import_module(name)
    except ImportError:
        raise ImportError(
            f"Reading this file needs {name}, from the `files` extra of fbm-book. "
            + _how_to_install(name)
        ) from None


def require_engine(file_format: str, *names: str) -> str:
    """Return the name of the first of these modules that is installed.

    pandas needs one of them to read `file_format`. If there is none, raise an
    ImportError that says what to install.
    """
    for name in names:
        if find_spec(name):
            return name
    raise ImportError(
        f"Reading {file_format} needs {' or '.join(names)}. "
        + _how_to_install(names[0].replace("_", "-"))
    )


def _how_to_install(package: str) -> str:
    return f"In a notebook, run  %pip install {package}  and restart the kernel."
