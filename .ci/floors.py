"""Prints each dependency of the product and of its users' extras at the lowest allowed version."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
project = project["project"]
extras = project["optional-dependencies"]
for requirement in project["dependencies"] + extras["gis"] + extras["learning"]:
    if not (floor := re.match(r"([\w.-]+)>=([\w.]+)", requirement)):
        sys.exit(f"pyproject.toml: {requirement} has no floor. Write NAME>=VERSION.")
    print(f"{floor[1]}=={floor[2]}")
