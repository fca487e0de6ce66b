"""Tells a user's own modules from installed ones, which every node has and nobody edits."""

import site
import sys
import sysconfig
from pathlib import Path
from types import ModuleType

OWN_PACKAGES = ("corridor", "actors", "runners")


def is_loose(module: ModuleType) -> bool:
    """Whether the module is Python source that belongs to no installed package."""
    file = vars(module).get("__file__") or next(iter(vars(module).get("__path__", ())), "")
    is_source = file.endswith(".py") or Path(file).is_dir()
    is_ours = module.__name__.partition(".")[0] in OWN_PACKAGES
    return bool(file) and is_source and not is_ours and not is_installed(file)


def is_installed(file: str) -> bool:
    installed = [sysconfig.get_path("stdlib"), *site.getsitepackages()]
    if any(map(Path(file).is_relative_to, installed)):
        return True
    # Compute centres often put each installed package on the path in a folder of its own.
    roots = [root for root in map(Path, sys.path) if Path(file).is_relative_to(root)]
    return any(next(root.glob("*.dist-info"), None) for root in roots)
