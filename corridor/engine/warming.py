"""Has every kernel compiled before the work starts, once for all processes."""

import contextlib
import logging
from collections.abc import Iterator
from pathlib import Path

from corridor.compiling.cache import cache_folder


def warm_up() -> None:
    """Compile every kernel, unless that was done. Other processes wait, then share the result."""
    done = cache_folder() / "compiled"
    if done.exists():
        return
    with _locked(done.with_name("lock")):
        if not done.exists():
            from corridor.engine.rehearsal import rehearse  # which imports every kernel

            logging.getLogger("corridor").warning(
                "Compiling the simulation, which takes about half a minute and is done only once."
            )
            rehearse()
            done.touch()


@contextlib.contextmanager
def _locked(path: Path) -> Iterator[None]:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w") as file:
        with contextlib.suppress(ImportError, OSError):  # without locks, work is merely repeated
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX)
        yield
