"""OpenStreetMap's tags and classes of road, as the tools that export them write their columns."""

import re

from corridor.inputs.cells.words import fold
from corridor.inputs.networks.options import CLASS_COLUMNS, OTHER_CLASS_COLUMNS, RoadFile
from corridor.inputs.tables.table import Column, Table, loose

MAIN_CLASS = re.compile(r"(motorway|trunk|primary|secondary|tertiary)(_link)?")
_TELLING_CLASS = re.compile(rf"{MAIN_CLASS.pattern}|residential|unclassified|footway|cycleway")
_LONGEST_SHAPEFILE_NAME = 10


def column_named(rows: Table, *names: str) -> Column | None:
    """The first of these columns that the table has. `names` are as `loose` writes them."""
    by_name = {loose(column.name): column for column in reversed(rows.columns)}
    return next((by_name[name] for name in names if name in by_name), None)


def tag_column(rows: Table, key: str) -> Column | None:
    """The column of a tag. Its colons may have become underscores, and a shapefile cuts it."""
    by_name = {fold(column.name).replace(":", "_"): column for column in reversed(rows.columns)}
    name = key.replace(":", "_")
    return (
        by_name.get(name)
        or by_name.get(name[:_LONGEST_SHAPEFILE_NAME])
        or column_named(rows, loose(name))
    )


def class_column(rows: Table, options: RoadFile) -> Column | None:
    """The roads' classes. A column with a name as general as `type` must show it by its values."""
    if options.road_class:
        return rows.column(options.road_class)
    if column := column_named(rows, *CLASS_COLUMNS):
        return column
    for column in filter(None, (column_named(rows, name) for name in OTHER_CLASS_COLUMNS)):
        if any(_TELLING_CLASS.fullmatch(one) for cell in column.values for one in pieces(cell)):
            return column
    return None


def pieces(cell: str) -> list[str]:
    """A cell's values in lower case. OSMnx lists those of the ways that it has joined into one."""
    cell = fold(cell)
    if not (cell.startswith("[") and cell.endswith("]")):
        return [cell]
    return [re.sub(r"""^(['"])(.*)\1$""", r"\2", one.strip()) for one in cell[1:-1].split(",")]
