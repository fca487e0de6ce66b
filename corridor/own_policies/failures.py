"""What went wrong in a user's code, in words."""

import traceback
from pathlib import Path


def explain(error: BaseException, file_name: str | None) -> str:
    """An exception in one line, with the last line of the user's file that it passed through."""
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == file_name]
    where = f" ({Path(file_name).name}, line {lines[-1]})" if file_name and lines else ""
    return f"{type(error).__name__}: {error}{where}"
