"""Imports run one way."""

import ast
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
CORRIDOR = {"corridor", "numba", "numpy", "openpyxl", "pydantic", "scipy"}
ACTORS = CORRIDOR | {"actors", "msgpack", "psutil", "ray", "zmq"}
RUNNERS = CORRIDOR | {
    "actors",
    "jinja2",
    "markupsafe",
    "matplotlib",
    "pyarrow",
    "rich",
    "runners",
    "typer",
}


@pytest.mark.parametrize(
    ("package", "allowed"), [("corridor", CORRIDOR), ("actors", ACTORS), ("runners", RUNNERS)]
)
def test_a_package_imports_only_what_it_may(package, allowed):
    for file in (ROOT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_bytes())):
            names = [node.module or package] if isinstance(node, ast.ImportFrom) else []
            names += [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            for name in names:
                assert name.partition(".")[0] in allowed | sys.stdlib_module_names, file
