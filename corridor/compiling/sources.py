"""Which source files the machine code of the kernels depends on."""

import re
from collections.abc import Iterator
from pathlib import Path

CACHED_APART = "scheduling"  # its kernels are compiled and kept apart from those of the simulation

_IMPORT = re.compile(r"^ *(?:from +([\w.]+) +)?import +(\([^)]*\)|.*)", re.MULTILINE)


def compiled_sources(package: Path, apart: bool = False) -> list[Path]:
    """The files with kernels, and all that they import from the package, however indirectly.

    Those are the simulation's kernels, or with `apart` the ones in the folder CACHED_APART.

    A kernel can hold a constant or a named tuple only if its file imports it, if only for an
    annotation. The scenario's keys reach kernels as arguments, so that folder counts only where a
    file with kernels imports it itself.
    """
    texts = {file: file.read_text(encoding="utf-8") for file in package.rglob("*.py")}
    compiler = package / "compiling" / "kernels.py"
    with_kernels = {
        file
        for file, text in texts.items()
        if file.is_relative_to(package / CACHED_APART) == apart
        and "compiling" in text
        and compiler in _imported(package, file, text)
    }
    found, waiting = set(with_kernels), list(with_kernels)
    while waiting:
        file = waiting.pop()
        for other in (texts.keys() & _imported(package, file, texts[file])) - found:
            if file in with_kernels or not other.is_relative_to(package / "scenario"):
                found.add(other)
                waiting.append(other)
    return sorted(found)


def _imported(package: Path, file: Path, text: str) -> Iterator[Path]:
    """The files that the imports could mean. Parsing the text would slow every start."""
    for module, names in _IMPORT.findall(text):
        dots = len(module) - len(module.lstrip("."))
        if dots or package.name in (module or names):
            base = file.parents[dots - 1] if dots else package.parent
            for name in ("", *re.findall(r"[\w.]+", names)):
                place = base.joinpath(*f"{module}.{name}".split("."))
                yield from (place.parent / f"{place.name}.py", place / "__init__.py")
