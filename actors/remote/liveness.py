"""Whether the Ray of this process is still there."""

import sys

import psutil

vitals: list[psutil.Process] = []  # those without which a private Ray is dead


def is_ray_up() -> bool:
    """Whether Ray may be called. A dead one would not answer, and none would start a new one."""
    try:
        return bool(sys.modules["ray"].is_initialized()) and all(
            process.status() != psutil.STATUS_ZOMBIE for process in vitals
        )
    except psutil.NoSuchProcess:
        return False
