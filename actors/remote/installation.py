"""Which code a process has. Other code may give other numbers, so all must have the same."""

from collections.abc import Callable
from functools import cache

from corridor.errors import RunError

Installation = tuple[str, str]  # the version, and a hash of the source


def inspector() -> Callable[[], Installation | None]:
    """A nested function travels by value, so this one also runs where the package is missing."""

    def inspect() -> Installation | None:
        import hashlib
        from pathlib import Path

        try:
            from corridor import version
        except ImportError:
            return None
        root = Path(version.__file__).parent.parent
        source = hashlib.sha256()
        for package in ("corridor", "actors", "runners"):
            for file in sorted(root.glob(f"{package}/**/*.py")):
                source.update(file.read_text(encoding="utf-8").encode())
        return version.VERSION, source.hexdigest()

    return inspect


@cache
def own_installation() -> Installation:
    found = inspector()()
    assert found
    return found


def check_installation(host: str, found: Installation | None, wanted: Installation) -> None:
    if found == wanted:
        return
    has = "does not have platoon-corridor"
    if found:
        has = f"has platoon-corridor {found[0]}"
        if found[0] == wanted[0]:
            has += " with different code"
    raise RunError(
        f"Node {host} {has}. Install this computer's version, {wanted[0]}, in the Python "
        "environment that runs Ray there, and start Ray on that node again."
    )
