"""Has the usual kernels compiled before the work starts, once for all processes."""

import logging

from corridor.compiling import inventory
from corridor.compiling.cache import cache_folder
from corridor.locks import file_lock


def compile_kernels() -> None:
    """Compile them, unless that was done. Other processes wait, then share the result."""
    folder = cache_folder()
    if inventory.is_as_recorded(folder):
        return
    folder.mkdir(parents=True, exist_ok=True)
    with file_lock(folder / "lock", wait=True):  # without locks, work is merely repeated
        inventory.remove_damaged(folder)
        if not inventory.is_complete(folder):
            from corridor.engine.rehearsal import rehearse  # which imports them

            logging.getLogger("corridor").warning(
                "Compiling the simulation, which takes up to half a minute and is done only once."
            )
            rehearse()
        inventory.record(folder)
