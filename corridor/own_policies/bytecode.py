"""What a function's code does, names and imports, wherever in a file or a notebook it stands."""

import dis
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from types import CodeType

# Ways to get at what is neither in the code nor in the values that it holds.
READERS = frozenset(
    {"open", "read_text", "read_bytes", "load", "loadtxt", "genfromtxt", "fromfile", "memmap"}
    | {f"read_{kind}" for kind in ("csv", "excel", "json", "parquet", "pickle", "table")}
    | {"load_workbook", "listdir", "connect", "urlopen", "environ", "getenv", "import_module"}
)
BUILT_IN_READERS = frozenset({"open", "input", "eval", "exec", "globals", "__import__"})

_WRITING_MODE = re.compile(r"[awx][bt]?")

Import = tuple[str, int, tuple[str, ...] | None]  # the module, the dots before it, and its members


@dataclass
class Uses:
    globals: set[str] = field(default_factory=set)
    names: set[str] = field(default_factory=set)  # of all that may be an attribute
    imports: list[Import] = field(default_factory=list)
    readers: set[str] = field(default_factory=set)  # as attributes of anything but self
    only_writes: bool = True  # each `open` has a mode for writing


def uses_of(outer: CodeType) -> Uses:
    uses = Uses()
    for code in _with_inner(outer):
        uses.names.update(code.co_names, (each for each in code.co_consts if type(each) is str))
        steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
        unexplained = 0
        for index, step in enumerate(steps):
            kind, name, owner = step.opname, step.argval, steps[index - 1].argval
            if kind == "IMPORT_NAME":
                uses.imports.append((name, steps[index - 2].argval, owner))
            elif kind in ("LOAD_GLOBAL", "LOAD_NAME"):
                uses.globals.add(name)
                unexplained += name == "open"
            elif kind in ("LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM") and name in READERS:
                if owner not in ("self", "cls"):
                    uses.readers.add(name)
                    unexplained += name == "open"
            elif kind == "LOAD_CONST" and type(name) is str and _WRITING_MODE.fullmatch(name):
                unexplained = max(0, unexplained - 1)
        uses.only_writes &= not unexplained
    return uses


def behaviour_of(code: CodeType) -> tuple[object, ...]:
    """Without the file's name and the lines' numbers."""
    arguments = code.co_argcount, code.co_kwonlyargcount, code.co_varnames
    return code.co_code, code.co_exceptiontable, code.co_names, code.co_consts, arguments


def _with_inner(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_inner(constant)
