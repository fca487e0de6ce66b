"""Checks a GIS file, and puts it into a private folder in a form that is safe to give to GDAL.

GDAL chooses a driver by a file's contents, reads URLs and archives out of paths, and follows a
GeoJSON file's link to its coordinate system. So it never sees a user's path: it gets a fixed name,
with the driver named in front wherever the first bytes do not settle it.
"""

import json
import re
import shutil
import sqlite3
import struct
import zipfile
import zlib
from contextlib import closing, suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from corridor import limits
from corridor.errors import InputError
from corridor.inputs.networks.gis.crs import ASK_FOR_CRS, WGS84
from corridor.inputs.networks.gis.json_files import as_one_collection
from corridor.inputs.networks.layer import ZIPPED, Format
from corridor.inputs.networks.options import NetworkFile
from corridor.inputs.tables.account import Account
from corridor.inputs.text import decode
from corridor.phrases import listed, quoted

_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_FETCH_AGAIN = "Copy or download it again."
# "crs" in any case and with any escapes, since GDAL's parser of JSON takes them all.
_CRS = re.compile(
    rb"""(["'])(?:c|\\u00[46]3)(?:r|\\u00[57]2)(?:s|\\u00[57]3)(?=\1|\\u0000)""", re.IGNORECASE
)
_CRS_NAME = re.compile(r"[\w:.]+|https?://www\.opengis\.net/def/crs/[\w/.]+")


class Staged(NamedTuple):
    source: str  # for GDAL
    description: str
    layer: str | None = None
    crs: str | None = None  # where it was read here, and not by GDAL


def stage(
    path: Path, found: Format, folder: Path, options: NetworkFile, account: Account
) -> Staged:
    """`folder` is empty, and is deleted after the reading."""
    check_bytes(path.stat().st_size, account)
    if found == "zip":
        path, layer = _unzipped(path, folder / "unzipped", options, account)
        found = {".shp": "shapefile", ".gpkg": "GeoPackage"}.get(path.suffix, "GeoJSON")  # type: ignore[assignment]
        options = options.model_copy(update={"layer": layer})
    if found == "GeoPackage":
        return _geopackage(path, folder, options, account)
    if options.layer not in (None, path.stem):
        raise account.refusal(f"a {found} file has one layer only. Remove layer.")
    if found == "shapefile":
        return _shapefile(path, folder, options, account)
    return _geojson(path, folder, options, account)


def check_bytes(size: int, account: Account, packed: int | None = None) -> None:
    """Refuse a file that is too large, or that has been packed from far more than it should."""
    most = limits.MAX_GIS_BYTES
    if packed is not None:
        most = min(2 * most, max(limits.MAX_UNPACKED_BYTES, limits.MAX_UNPACK_RATIO * packed))
    if size > most:
        raise account.refusal(
            f"it {'is larger' if packed is None else 'unpacks to more'} than the limit of "
            f"{most / 1e6:,.0f} MB. Keep only the region and the roads that you need."
        )


def choose_layer(names: list[str], options: NetworkFile, account: Account) -> str:
    chosen = [name for name in names if (options.layer or name).casefold() == name.casefold()]
    if len(chosen) != 1:
        problem = (
            f"no layer is called {quoted(options.layer)}" if options.layer else "it has layers"
        )
        ask = f"Name one with {options.spell('layer', 'NAME')}. There are: {listed(names, 30)}."
        raise account.refusal(f"{problem}. {ask}")
    return chosen[0]


def _unzipped(
    path: Path, folder: Path, options: NetworkFile, account: Account
) -> tuple[Path, str | None]:
    """The one GIS file that is meant, and the layer that is still to be chosen in it."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = {PurePosixPath(m.filename.replace("\\", "/")): m for m in archive.infolist()}
            mains = [n for n in members if n.suffix.lower() in ZIPPED and n.name[:2] != "._"]
            if not mains:
                raise account.refusal("it holds no shapefile, GeoPackage or GeoJSON. Unpack it.")
            main, layer = mains[0], options.layer
            if len(mains) > 1:
                is_plain = len({name.stem for name in mains}) == len(mains)
                names = [name.stem if is_plain else str(name) for name in mains]
                main, layer = mains[names.index(choose_layer(names, options, account))], None
            suffixes = _PARTS if main.suffix.lower() == ".shp" else (main.suffix.lower(),)
            wanted = {
                name.suffix.lower(): member
                for name, member in members.items()
                if name.suffix.lower() in suffixes and name.with_suffix("") == main.with_suffix("")
            }
            size = sum(member.file_size for member in wanted.values())
            check_bytes(size, account, sum(member.compress_size for member in wanted.values()))
            folder.mkdir()
            for suffix, member in wanted.items():
                with (
                    archive.open(member) as packed,
                    (folder / f"{main.stem}{suffix}").open("wb") as to,
                ):
                    shutil.copyfileobj(packed, to)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise account.refusal(f"the zip file cannot be read ({error}). {_FETCH_AGAIN}") from None
    return folder / f"{main.stem}{main.suffix.lower()}", layer


def _shapefile(path: Path, folder: Path, options: NetworkFile, account: Account) -> Staged:
    beside = {one.suffix.lower(): one for one in path.parent.iterdir() if one.stem == path.stem}
    parts = {
        s: one for s, one in (beside | {".shp": path}).items() if s in _PARTS and one.is_file()
    }
    for suffix, holds in ((".shx", "the index of its shapes"), (".dbf", "its columns")):
        if suffix not in parts:
            raise account.refusal(
                f"{path.stem}{suffix} is missing, which holds {holds}. Put it beside the .shp file."
            )
    if ".prj" not in parts and not options.crs:
        raise account.refusal(
            f"{path.stem}.prj is missing, which names the coordinate system. Put it beside the "
            f".shp file, or else: {ASK_FOR_CRS}"
        )
    shapes, rows = (parts[".shx"].stat().st_size - 100) // 8, 0
    for suffix in (".shp", ".shx", ".dbf"):
        check_bytes(size := parts[suffix].stat().st_size, account)
        with parts[suffix].open("rb") as file:
            head = file.read(100).ljust(100, b"\xff")
        if suffix == ".dbf":
            rows, header, width = struct.unpack_from("<IHH", head, 4)
            is_whole = size >= header + rows * width
        else:
            is_whole = head[:4] == b"\0\0\x27\x0a" and size >= 2 * int.from_bytes(head[24:28])
        if not is_whole:
            raise account.refusal(f"{parts[suffix].name} is damaged or cut short. {_FETCH_AGAIN}")
    if rows != shapes:
        raise account.refusal(
            f"{parts['.dbf'].name} has {rows:,} rows for {shapes:,} shapes. {_FETCH_AGAIN}"
        )
    for suffix, part in parts.items():
        _link(part, folder / f"layer{suffix}")
    return Staged(str(folder / "layer.shp"), "shapefile")


def _geopackage(path: Path, folder: Path, options: NetworkFile, account: Account) -> Staged:
    """A view or a virtual table can run GDAL's own functions, so only plain tables are read."""
    for suffix in ("", "-wal"):  # The second holds the latest edits while a GIS has the file open.
        if (part := path.with_name(path.name + suffix)).is_file():
            shutil.copyfile(part, folder / f"layers.gpkg{suffix}")
    try:
        with closing(sqlite3.connect(folder / "layers.gpkg")) as database:
            schema = database.execute(
                "SELECT name, rootpage FROM sqlite_master WHERE type != 'trigger'"
            )
            computed = {str(name).casefold() for name, page in schema.fetchall() if not page}
            if any(name.startswith("gpkg") for name in computed):
                raise sqlite3.DatabaseError("its own tables are views")
            query = "SELECT table_name, geometry_type_name FROM gpkg_geometry_columns"
            kinds = {str(name): str(kind) for name, kind in database.execute(query)}
    except sqlite3.Error as error:
        raise account.refusal(
            f"it is damaged, or no GeoPackage ({error}). {_FETCH_AGAIN}"
        ) from None
    if not kinds:
        raise account.refusal("it has no layer with shapes. Check that it is the right file.")
    likely = [name for name, kind in kinds.items() if re.search(options.geometry, kind.upper())]
    is_clear = len(likely) == 1 and not options.layer
    layer = likely[0] if is_clear else choose_layer([*kinds], options, account)
    if layer.casefold() in computed:
        raise account.refusal(
            f"the layer {quoted(layer)} is a view. Save it as a layer of its own."
        )
    return Staged(f"GPKG:{folder / 'layers.gpkg'}", f"GeoPackage, layer {layer}", layer)


def _geojson(path: Path, folder: Path, options: NetworkFile, account: Account) -> Staged:
    data = path.read_bytes()
    if not data.isascii() or b"\0" in data:
        data = decode(data, account.place, options.encoding).text.encode()
    data = as_one_collection(data)
    crs = WGS84  # as the standard says, unless the file has the older member `crs`
    for found in _CRS.finditer(data):
        if begun := re.match(rb'"\s*:\s*(?=\{)', after := data[found.end() : found.end() + 2000]):
            crs = _crs_member(after[begun.end() :]) or options.crs or ""
            break
    if not crs:
        raise account.refusal(
            f"its crs is a link or has no name, and is not followed. {ASK_FOR_CRS}"
        )
    (folder / "layer.geojson").write_bytes(
        _CRS.sub(rb"\g<0>_", data) if _CRS.search(data) else data
    )
    is_implied = crs == WGS84 and bool(options.crs)
    return Staged(
        f"GeoJSON:{folder / 'layer.geojson'}", "GeoJSON", None, options.crs if is_implied else crs
    )


def _crs_member(data: bytes) -> str | None:
    with suppress(ValueError, KeyError, TypeError, AttributeError, RecursionError):
        properties = json.JSONDecoder().raw_decode(data.decode(errors="replace"))[0]["properties"]
        name: str = properties.get("name") or f"EPSG:{properties['code']}"
        return name if _CRS_NAME.fullmatch(name) else None
    return None


def _link(part: Path, name: Path) -> None:
    try:
        name.symlink_to(part.resolve())
    except OSError:  # Windows allows links only to some users.
        shutil.copyfile(part, name)


def unreadable(error: Exception, account: Account) -> InputError:
    cause = re.sub(r"'?\S*(layer\.\w+|layers\.gpkg)'?", "the file", str(error).split(";")[0])
    return account.refusal(f"it is damaged or cannot be read ({cause[:200]}). {_FETCH_AGAIN}")
