"""Has the usual kernels compiled before the work starts, once for all processes."""

import logging

from corridor.compiling import cache
from corridor.locks import file_lock


def compile_kernels() -> None:
    """Compile them, unless that was done. Other processes wait, then share the result."""
    import numba  # only now, as it is slow to load

    folder = cache.cache_folder()
    if numba.config.DISABLE_JIT or cache.is_as_recorded(folder):
        return
    folder.mkdir(parents=True, exist_ok=True)
    with file_lock(folder / "lock", wait=True):  # without locks, work is merely repeated
        cache.remove_damaged(folder)
        if not cache.is_complete(folder):
            from corridor.engine.small_cases import run_small_cases  # which imports them

            logging.getLogger("corridor").warning(
                "Compiling the simulation, which takes up to half a minute and is done only once."
            )
            run_small_cases()
        cache.record_inventory(folder)
