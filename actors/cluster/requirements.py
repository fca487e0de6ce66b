"""What Ray needs of this computer, checked at once, where Ray itself would hang or mislead."""

import importlib
import sys
from contextlib import suppress

from actors.cluster.program_state import program_state_restored
from corridor.errors import RunError
from corridor.processors import usable_processors

WITHOUT_RAY = "With --engine local, no Ray is needed."

# Ray's busiest process has a few files open for each worker and actor, besides its own.
OPEN_FILES = 112
OPEN_FILES_PER_PROCESSOR = 8


def check_private_ray() -> None:
    if sys.platform == "win32":
        raise RunError(
            "The tasks and actors engines cannot start a Ray of their own on Windows. Take "
            "--engine local, which gives the same results, or run the command in WSL."
        )
    needed = OPEN_FILES + OPEN_FILES_PER_PROCESSOR * usable_processors()
    with suppress(ImportError):
        import resource

        limit = resource.getrlimit(resource.RLIMIT_NOFILE)[1]  # Ray raises the soft one itself
        if limit != resource.RLIM_INFINITY and limit < needed:
            raise RunError(
                f"Ray needs at least {needed} open files, and this process may have {limit} "
                f"(ulimit -n). Run it where the limit is higher. {WITHOUT_RAY}"
            )


def import_ray() -> None:
    try:
        with program_state_restored():
            importlib.import_module("ray")
    except (ImportError, OSError) as error:
        raise RunError(
            f"Ray cannot be loaded here: {error}. Install platoon-corridor again, on a system and "
            f"a Python that Ray supports. {WITHOUT_RAY}"
        ) from error


def check_replaceable(owner: object, name: str) -> None:
    """Refuse a Ray that lacks a private name to be replaced, as setting it would do nothing."""
    if not hasattr(owner, name):
        raise RunError(
            f"Ray {sys.modules['ray'].__version__} has no {getattr(owner, '__name__', '')}.{name}, "
            "which must be replaced to keep Ray quiet and on this computer. Install "
            "platoon-corridor again, to get the version of Ray that it names."
        )
