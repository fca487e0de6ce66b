"""Prints each dependency of the product and of its extra `gis` at the lowest allowed version."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
project = project["project"]
for requirement in project["dependencies"] + project["optional-dependencies"]["gis"]:
    if not (floor := re.match(r"([\w.-]+)>=([\w.]+)", requirement)):
        sys.exit(f"pyproject.toml: {requirement} has no floor. Write NAME>=VERSION.")
    print(f"{floor[1]}=={floor[2]}")
