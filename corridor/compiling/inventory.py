"""What a cache folder held when it was complete, so that lost and damaged files are noticed."""

import io
import json
import pickletools
import zlib
from collections import deque
from contextlib import suppress
from pathlib import Path

INVENTORY = "compiled"

_PICKLES_IN = {".nbi": 2, ".nbc": 1}  # Numba's indexes and its machine code


def record(folder: Path) -> None:
    (folder / INVENTORY).write_text(json.dumps(_checksums(folder)), encoding="utf-8")


def is_as_recorded(folder: Path) -> bool:
    return _recorded(folder) == _checksums(folder)


def is_complete(folder: Path) -> bool:
    """Whether every recorded file is there. Numba may have added to them since."""
    recorded = _recorded(folder)
    return recorded is not None and all((folder / name).exists() for name in recorded)


def remove_damaged(folder: Path) -> None:
    """Numba compiles what is missing, but fails on a file that is empty or cut."""
    for name, data in _contents(folder).items():
        stream = io.BytesIO(data)
        try:
            for _ in range(_PICKLES_IN[Path(name).suffix]):
                deque(pickletools.genops(stream), maxlen=0)
        except ValueError:
            (folder / name).unlink(missing_ok=True)


def _recorded(folder: Path) -> dict[str, int] | None:
    try:
        return dict(json.loads((folder / INVENTORY).read_bytes()))
    except (OSError, ValueError, TypeError):
        return None


def _checksums(folder: Path) -> dict[str, int]:
    return {name: zlib.crc32(data) for name, data in _contents(folder).items()}


def _contents(folder: Path) -> dict[str, bytes]:
    contents = {}
    for file in folder.glob("*/*.nb[ic]"):
        with suppress(FileNotFoundError):  # another process has just removed it
            contents[file.relative_to(folder).as_posix()] = file.read_bytes()
    return contents
