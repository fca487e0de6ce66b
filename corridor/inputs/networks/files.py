"""Opens a network's file by what it holds: a table, a GIS file or OpenStreetMap."""

import gzip
import re
import zipfile
import zlib
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

from corridor.errors import InputError
from corridor.inputs.networks.layer import ZIPPED, Format, Layer
from corridor.inputs.networks.options import NetworkFile, file_options
from corridor.inputs.tables.files import Reader, open_table
from corridor.phrases import printable

_Options = TypeVar("_Options", bound=NetworkFile)

_HEAD_BYTES = 8_192
_CONVERT = "Open it in QGIS, and save it as a GeoPackage"
_NOT_READ = {
    rb"\A\x89HDF": "an OMX (HDF5) matrix, which is not read. Write it as CSV, for example with "
    "the Python package openmatrix: a row for each origin and a column for each destination",
    rb"<net[\s>]": "a SUMO network, which is not read. Turn it into GeoJSON with SUMO's "
    "tools/net/net2geojson.py, or name the OpenStreetMap file that it was made from",
    rb"<network[\s>]|matsim\.org": "a MATSim file, which is not read. Write its links as CSV with "
    'from, to and length (unit = "m"), and its nodes as CSV with id, x and y',
    rb"<OGRVRTDataSource": "a GDAL virtual file, which is not read. Name its source",
    rb"<kml[\s>]": f"KML, which is not read. {_CONVERT}",
    rb"\Afgb\x03": f"FlatGeobuf, which is not read. {_CONVERT}",
    rb"\ABZh\d1AY": "compressed with bzip2. Unpack it first",
}
_OF_A_SHAPEFILE = (".dbf", ".shx", ".prj", ".cpg")


def open_given(
    kind: type[_Options], given: Any, folder: Path, special: Reader | None = None
) -> tuple[Layer, _Options]:
    """The file that a scenario's key names, and the options of this `kind` to read it with."""
    options = file_options(kind, given)
    layer = open_layer(options, folder, special)
    return layer, with_decimal_point(options, layer)


def open_layer(options: NetworkFile, folder: Path, special: Reader | None = None) -> Layer:
    if re.match(r"[a-z][a-z0-9+]+://|/vsi[a-z0-9_]+[/?]", options.file, re.IGNORECASE):
        raise InputError(
            f"{printable(options.file)} is no local file, and only those are opened. Download it, "
            "and name the copy."
        )
    path = path_of(options, folder)
    if (found := _format(path)) is None:
        if options.layer is not None:
            raise InputError(f"{printable(str(path))} is a table and has no layers. Remove layer.")
        return Layer(open_table(options, folder, special))
    require_gis(f"{printable(str(path))} is a GIS file, and reading it")
    if found.startswith("osm"):
        from corridor.inputs.networks.gis.osm import read_osm

        layer = read_osm(path, found, options)
    else:
        from corridor.inputs.networks.gis.vector import read_vector

        layer = read_vector(path, found, options)
    layer.table.account.notes.insert(
        0, printable(f"File: {path.name} ({layer.table.description}).")
    )
    return layer


def path_of(options: NetworkFile, folder: Path) -> Path:
    """A scenario that was written on Windows may have backslashes."""
    path = folder / options.file
    with suppress(OSError, ValueError):
        return path if path.exists() else folder / options.file.replace("\\", "/")
    return path


def require_gis(what: str) -> None:
    try:
        for library in ("shapely", "pyproj", "pyogrio", "osmium"):
            import_module(library)
    except ImportError as error:
        raise InputError(
            f"{what} needs the GIS libraries ({error}). Install them with: "
            'pip install "platoon-corridor[gis]", or in a clone: pip install -e ".[gis]"'
        ) from None


def with_decimal_point(options: Any, layer: Layer) -> Any:
    """A GIS file's numbers were turned into text here, so their decimal mark is known."""
    is_known = layer.shapes is not None and not layer.is_typed and options.decimal is None
    return options.model_copy(update={"decimal": "point"}) if is_known else options


def _format(path: Path) -> Format | None:
    """None for a table, and for whatever the reader of tables has a better message for."""
    try:
        if not path.is_file():  # Looking into a pipe would use it up.
            return None
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
    except (OSError, ValueError):
        return None
    place, suffix, is_gzip = printable(str(path)), path.suffix.lower(), head[:2] == b"\x1f\x8b"
    if is_gzip:
        with suppress(OSError, EOFError, zlib.error), gzip.open(path) as unpacked:
            head = unpacked.read(_HEAD_BYTES)
    text = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if (text[:1] == b"<" and re.search(rb"<osm[\s>]", text)) or path.name.endswith(".osm.gz"):
        return "osm.gz" if is_gzip else "osm"
    for pattern, what in _NOT_READ.items():
        if (text[:1] == b"<" or pattern.startswith(rb"\A")) and re.search(pattern, head):
            raise InputError(f"{place} is {what}.")
    if is_gzip:
        return None
    if head.startswith(b"PK\x03\x04") and (suffix == ".zip" or _holds_gis(path)):
        return "zip"
    if suffix in _OF_A_SHAPEFILE:
        raise InputError(f"{place} is part of a shapefile. Name its .shp file.")
    if head.startswith(b"SQLite format 3\0") or suffix == ".gpkg":
        return "GeoPackage"
    if head.startswith(b"\0\0\x27\x0a") or suffix == ".shp":
        return "shapefile"
    if b"OSMHeader" in head[:20] or suffix == ".pbf":
        return "osm.pbf"
    if re.match(rb'\x1e?\{\s*"', text) or suffix in (".geojson", ".json"):
        return "GeoJSON"
    if suffix == ".osm":
        return "osm"
    return "zip" if suffix == ".zip" else None


def _holds_gis(path: Path) -> bool:
    with suppress(zipfile.BadZipFile, OSError, ValueError), zipfile.ZipFile(path) as archive:
        return any(name.lower().endswith(ZIPPED) for name in archive.namelist())
    return False
