"""Notices a user's file that Python would import in place of one of our packages."""

import importlib.util
import sys
from pathlib import Path


def clash(package: str) -> str | None:
    """An error message if a user's file hides the package, and otherwise None."""
    if package in sys.modules:
        file = getattr(sys.modules[package], "__file__", None)
    else:
        spec = importlib.util.find_spec(package)
        file = spec.origin if spec else None
    ours = Path(__file__).resolve().parents[1] / package
    if not file or (found := Path(file)).resolve().parent == ours:
        return None
    return (
        f"{found.parent if found.stem == '__init__' else found} hides the package '{package}' of "
        "platoon-corridor. Rename it: the names corridor, actors and runners are taken."
    )
