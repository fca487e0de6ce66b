"""Reads the roads of an OpenStreetMap file with osmium, as a table of tags with a line for each."""

import gzip
import re
import zlib
from array import array
from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import osmium
import osmium.filter
import osmium.index
import osmium.io
import osmium.osm
import shapely

from corridor import limits
from corridor.inputs.networks.gis.staging import check_bytes, unreadable
from corridor.inputs.networks.layer import OSM, Format, Layer, Point
from corridor.inputs.networks.options import OSM_TAGS, RESTRICTION, NetworkFile, RoadFile
from corridor.inputs.tables.account import Account
from corridor.inputs.tables.table import Column, Table
from corridor.phrases import counted, listed, printable

MAIN_ROADS = ("motorway", "motorway_link", "trunk", "trunk_link")
_CHUNK_BYTES = 1 << 22
_DELETED_WAY = re.compile(rb"""<way(?=[^<>]*\saction=["']delete)[^<>]*\sid=["'](-?\d{1,19})""")

Vertex = tuple[float, float, int]  # longitude, latitude and the node's id


def read_osm(path: Path, found: Format, options: NetworkFile) -> Layer:
    account = Account(printable(str(path)), row_word="way")
    if not isinstance(options, RoadFile):
        raise account.refusal(
            "an OpenStreetMap file serves as roads only. Name a table or GIS file."
        )
    if options.crs or options.layer:
        raise account.refusal("OpenStreetMap has one layer, in degrees. Remove crs and layer.")
    classes = tuple(text.casefold() for text in options.where.get("highway", MAIN_ROADS))
    named = (options.speed, options.minutes, options.name, options.length, options.road_class)
    keys = list(dict.fromkeys((*OSM_TAGS, *options.where, *filter(None, named))))
    try:
        check_bytes(path.stat().st_size, account)
        if found == "osm.gz":
            _check_unpacked(path, account)
        # An absolute path, because osmium runs curl for a name that begins like a URL.
        file = osmium.io.File(str(path.resolve()), found)
        nodes = _Nodes(file)
        ways, lacking, deleted = _Ways(), 0, _deleted_ways(path, found)
        for way in _tagged(file, osmium.osm.WAY, classes):
            vertices = [nodes.vertex(node) for node in way.nodes]
            if None in vertices:
                lacking += 1
            tags = {k: v.strip() for k, v in way.tags if k in keys or RESTRICTION.match(k)}
            if way.deleted or way.id in deleted:
                tags["action"] = "delete"
            ways.add(way.id, tags, vertices, account)
        exits = [
            (node.tags["name"], (node.lon, node.lat))
            for node in _tagged(file, osmium.osm.NODE, ["motorway_junction"])
            if "name" in node.tags and node.location.valid()
        ]
    except (RuntimeError, OSError, EOFError, zlib.error, osmium.InvalidLocationError) as error:
        raise unreadable(error, account) from None
    if not ways.tags:
        raise account.refusal(
            f"it has no way, with its nodes, whose highway is {listed(classes)}. Choose other "
            f"roads as in {options.spell('where', 'primary', 'highway')}."
        )
    if "highway" not in options.where:
        account.note(
            f"Roads: {listed(classes, quote=False)}. For others, list all that are wanted, as in "
            'where = { highway = ["motorway", "motorway_link", "primary"] }.'
        )
    if lacking:
        account.note(f"The file lacks nodes of {counted(lacking, 'way')}, which end there.")
    layer = ways.as_layer(keys, account)
    where = np.array([point for _, point in exits]).reshape(-1, 2)
    return layer._replace(landmarks=([name for name, _ in exits], where))


class _Nodes:
    """Where all nodes lie. They are read first, since a file may have its ways before them."""

    def __init__(self, file: osmium.io.File) -> None:
        self._file, self._index = file, osmium.index.create_map("sparse_mem_array")
        handler = osmium.NodeLocationsForWays(self._index)
        handler.ignore_errors()
        # The handler sorts the index when it meets a way.
        way = osmium.io.FileBuffer(b"w1 Nn1\n", "opl")
        for source, kind in ((file, osmium.osm.NODE), (way, osmium.osm.WAY)):
            with osmium.io.Reader(source, kind) as reader:
                osmium.apply(reader, handler)
        self._new: dict[int, Point] | None = None

    def vertex(self, node: Any) -> Vertex | None:
        """A way may hold its nodes' coordinates itself, as after Overpass's `out geom`."""
        point = self._find(node.ref)
        if point is None and node.location.valid():
            point = node.lon, node.lat
        return None if point is None else (*point, node.ref)

    def _find(self, node: int) -> Point | None:
        if node < 0:  # An editor numbers new nodes so, and osmium's index does not hold them.
            if self._new is None:
                nodes: Iterable[Any] = osmium.FileProcessor(self._file, osmium.osm.NODE)
                self._new = {n.id: (n.lon, n.lat) for n in nodes if n.id < 0 and n.location.valid()}
            return self._new.get(node)
        try:
            location = self._index.get(node)
        except KeyError:
            return None
        return (location.lon, location.lat) if location.valid() else None


class _Ways:
    def __init__(self) -> None:
        self.tags: dict[int, dict[str, str]] = {}  # by the way's id
        self._coordinates, self._sizes, self._rows = array("d"), array("q"), array("q")

    def add(
        self, way: int, tags: dict[str, str], vertices: list[Vertex | None], account: Account
    ) -> None:
        """A way that leaves the extract and comes back has several lines."""
        runs = ([*filter(None, run)] for _, run in groupby(vertices, bool))
        if way in self.tags or not (lines := [run for run in runs if len(run) > 1]):
            return
        for line in lines:
            self._coordinates.extend(number for vertex in line for number in vertex)
            self._sizes.append(len(line))
            self._rows.append(len(self.tags))
        self.tags[way] = tags
        if len(self._coordinates) > 3 * limits.MAX_VERTICES or len(self.tags) > limits.MAX_ROWS:
            raise account.refusal(
                f"its roads exceed the limit of {limits.MAX_ROWS:,} ways or "
                f"{limits.MAX_VERTICES:,} vertices. Keep only the main roads."
            )

    def as_layer(self, keys: list[str], account: Account) -> Layer:
        line_of = np.repeat(np.arange(len(self._sizes)), self._sizes)
        lines = shapely.linestrings(np.reshape(self._coordinates, (-1, 3)), indices=line_of)
        shapes = shapely.multilinestrings(lines, indices=np.array(self._rows))
        others = sorted({key for tags in self.tags.values() for key in tags} - set(keys))
        account.check_size(columns=len(others))
        columns = (
            *(Column.of(k, (t.get(k, "") for t in self.tags.values())) for k in (*keys, *others)),
            Column.of("osm_id", map(str, self.tags)),
        )
        table = Table(account, columns, np.array([*self.tags]), OSM, comma_separated=True)
        order = np.argsort(table.lines)
        return Layer(table.take(order), shapes[order], has_node_ids=True)


def _tagged(file: osmium.io.File, kind: Any, classes: Iterable[str]) -> Iterator[Any]:
    tags = osmium.filter.TagFilter(*(("highway", value) for value in classes))
    return iter(osmium.FileProcessor(file, kind).with_filter(tags))


def _deleted_ways(path: Path, found: Format) -> set[int]:
    """The ways that the editor JOSM has marked as deleted, which osmium reads like any other."""
    ways: set[int] = set()
    if found == "osm.pbf":
        return ways
    with gzip.open(path) if found == "osm.gz" else path.open("rb") as file:
        text = b""
        while chunk := file.read(_CHUNK_BYTES):
            text = text[-2_000:] + chunk  # An element may begin in the chunk before.
            if b"delete" in text:
                whole = text[: text.rfind(b">")]
                ways.update(map(int, _DELETED_WAY.findall(whole)))
    return ways


def _check_unpacked(path: Path, account: Account) -> None:
    """A gzip file's own word on its size cannot be trusted, so it is unpacked up to the limit."""
    size = 0
    with path.open("rb") as packed, gzip.open(packed) as unpacked:
        while chunk := unpacked.read(_CHUNK_BYTES):
            size += len(chunk)
            check_bytes(size, account, packed.tell())
