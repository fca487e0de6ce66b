"""Reads GeoJSON, GeoPackages and shapefiles with GDAL, as a table with a geometry for each row."""

import re
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import pyogrio.errors
import pyogrio.raw
import shapely
from numpy.typing import NDArray

from corridor import limits
from corridor.arrays import Floats
from corridor.inputs.networks.gis.crs import ASK_FOR_CRS, to_degrees
from corridor.inputs.networks.gis.json_files import other_format
from corridor.inputs.networks.gis.staging import Staged, stage, unreadable
from corridor.inputs.networks.layer import Format, Layer, Shapes
from corridor.inputs.networks.options import OSM_TAGS, RESTRICTION, NetworkFile
from corridor.inputs.tables.account import Account
from corridor.inputs.tables.table import Column, Table
from corridor.phrases import printable

_FEW_BYTES = 20_000_000  # a smaller file is read whole, without a look at its size in rows
_FEW_CELLS = 5_000_000  # of a larger table, only the columns that may be needed are read
_SHAPEFILE_BYTES = 254
_TAG = re.compile(r'"([^"]*)"=>"((?:[^"\\]|\\.)*)"')
_FAILURES = (
    pyogrio.errors.DataSourceError,
    pyogrio.errors.DataLayerError,
    shapely.errors.ShapelyError,
    UnicodeError,
    LookupError,
    OSError,
)


def read_vector(path: Path, found: Format, options: NetworkFile) -> Layer:
    account = Account(printable(str(path)), row_word="feature")
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # GDAL's remarks on dates, repeated ids and the like
        try:
            staged = stage(path, found, Path(folder), options, account)
            size = sum(part.stat().st_size for part in Path(folder).iterdir())
            meta, _, binary, fields = pyogrio.raw.read(
                staged.source,
                layer=staged.layer,
                encoding=options.encoding if staged.description == "shapefile" else None,
                columns=None if size < _FEW_BYTES else _needed(staged, options, account),
                force_2d=True,
                datetime_as_string=True,
            )
            if binary is None or not len(binary):
                _refuse_other_json(path, found, account)
                raise account.refusal("it holds no features. Check that it is the right file.")
            shapes = shapely.from_wkb(binary, on_invalid="ignore")
        except _FAILURES as error:
            _refuse_other_json(path, found, account)
            raise unreadable(error, account) from None
    if (vertices := shapely.get_num_coordinates(shapes).sum()) > limits.MAX_VERTICES:
        raise account.refusal(
            f"it has {vertices:,} vertices, and the limit is {limits.MAX_VERTICES:,}. Keep only "
            "the main roads, or generalise the lines."
        )
    stated = staged.crs or meta["crs"]
    if re.search("Undefined", stated or "", re.IGNORECASE):  # how a GeoPackage says "unknown"
        stated = None
    if not (stated or options.crs) and staged.description == "shapefile":
        raise account.refusal(f"its .prj file names no coordinate system. {ASK_FOR_CRS}")
    points = to_degrees(shapely.get_coordinates(shapes), stated, options.crs, account)
    shapes = shapely.set_coordinates(shapes, points)
    columns = _with_other_tags([*map(_as_text, meta["fields"], fields)], account)
    lines = np.arange(1, len(shapes) + 1)
    table = Table(account, tuple(columns), lines, staged.description, comma_separated=True)
    return Layer(table, shapes, _landmarks(columns, shapes))


def middles(shapes: Shapes) -> Floats:
    """A point on each shape, which for a point is itself. NaN where there is no shape."""
    points = np.full((len(shapes), 2), np.nan)
    found, rows = shapely.get_coordinates(shapely.point_on_surface(shapes), return_index=True)
    points[rows] = found
    return points


def _refuse_other_json(path: Path, found: Format, account: Account) -> None:
    if found == "GeoJSON" and (what := other_format(path.read_bytes())):
        raise account.refusal(f"it is {what}.") from None


def _needed(staged: Staged, options: NetworkFile, account: Account) -> list[str] | None:
    info = pyogrio.read_info(staged.source, layer=staged.layer)
    account.check_size(rows=info["features"])
    if info["features"] * len(info["fields"]) <= _FEW_CELLS:
        return None
    needed = [name for name in info["fields"] if options.may_need(name)]
    account.check_size(rows=info["features"], columns=len(needed))
    return needed


def _as_text(name: str, values: NDArray[Any]) -> Column:
    if values.dtype == object:
        return Column.of(name, ("" if value is None else str(value).strip() for value in values))
    distinct, codes = np.unique(values, return_inverse=True)
    # Only NaN differs from itself, and np.isnan would refuse a column of text or dates.
    texts = ("" if one != one else str(one).removesuffix(".0") for one in distinct)
    return Column(name, list(texts), codes)


def _with_other_tags(columns: list[Column], account: Account) -> list[Column]:
    """GDAL and QGIS export most of OpenStreetMap's tags in one column, as "key"=>"value"."""
    by_name = {column.name: column for column in columns}
    if (packed := by_name.get("other_tags")) is None:
        return columns
    if (is_cut := packed.test(_is_cut)).any():
        account.warn(
            f"'other_tags' is cut short in {account.lines(np.flatnonzero(is_cut) + 1)}, as a "
            "shapefile cuts text at 254 characters. Tags that close a road or make it one-way may "
            "be lost. Export it as a GeoPackage, or name the OpenStreetMap file itself."
        )
    tags = [dict(_TAG.findall(cell)) for cell in packed.values]
    restrictions = sorted({key for some in tags for key in some if RESTRICTION.match(key)})
    account.check_size(columns=len(restrictions))
    wanted = dict.fromkeys((*OSM_TAGS, "maxspeed", *restrictions))
    keys = (key for key in wanted if key not in by_name)
    unpacked = (Column.of(key, (some.get(key, "") for some in tags)) for key in keys)
    return [*columns, *(column.take(packed.codes) for column in unpacked)]


def _is_cut(tags: str) -> bool:
    """Whether the text fills a shapefile's field, which may end before a last letter's bytes."""
    size = len(tags.encode(errors="replace"))
    return size == _SHAPEFILE_BYTES or (_SHAPEFILE_BYTES - 4 < size < 512 and tags[-1] != '"')


def _landmarks(columns: list[Column], shapes: Shapes) -> tuple[list[str], Floats]:
    name = next((column for column in columns if column.name.lower() == "name"), None)
    if name is None:
        return [], np.empty((0, 2))
    is_point = (shapely.get_type_id(shapes) == 0) & ~shapely.is_empty(shapes)
    rows = np.flatnonzero(is_point & name.test(bool))
    return [name.cell(row) for row in rows], shapely.get_coordinates(shapes[rows])
