"""Which source files the machine code of a kernel depends on."""

import functools
import re
from pathlib import Path

_IMPORT = re.compile(r"^ *(?:from +([\w.]+) +)?import +(\([^)]*\)|.*)", re.MULTILINE)


def compiled_sources(package: Path, kernels: Path) -> list[Path]:
    """A file with kernels, and all that it imports from the package, however indirectly.

    A kernel can hold a constant or a named tuple only if its file imports it, if only for an
    annotation. The scenario's keys reach kernels as arguments, so that folder counts only where a
    file with compiled code imports it itself.
    """
    compiler, scenario = package / "compiling" / "kernels.py", package / "scenario"
    found, waiting = {kernels}, [kernels]
    while waiting:
        imported = _imported(package, waiting.pop())
        for other in imported - found:
            if compiler in imported or scenario not in other.parents:
                found.add(other)
                waiting.append(other)
    return sorted(found)


@functools.cache
def source_text(file: Path) -> str:
    """Read once, so that a later edit is not taken for the code that this process has loaded."""
    return file.read_text(encoding="utf-8")


@functools.cache
def _imported(package: Path, file: Path) -> frozenset[Path]:
    """The files that the imports mean. Parsing the text would slow every start."""
    places = set()
    for module, names in _IMPORT.findall(source_text(file)):
        dots = len(module) - len(module.lstrip("."))
        if dots or package.name in (module or names):
            base = file.parents[dots - 1] if dots else package.parent
            place = base.joinpath(*module.split("."))
            places.add(place)
            if place.is_dir():
                for name in re.findall(r"[\w.]+", names):
                    places.add(place.joinpath(*name.split(".")))
    files = [place / "__init__.py" for place in places]
    files += [place.with_name(f"{place.name}.py") for place in places]
    return frozenset(file for file in files if file.is_file())
