"""Each format of lines gives the same roads, and a file that cannot be read says why."""

import gzip
import http.server
import sqlite3
import sys
import threading
import zipfile
from contextlib import closing

import osmium
import pyproj
import pytest

from corridor import limits
from corridor.loading import load_scenario
from tests.corridor.networks.drawn import (
    flow,
    geojson,
    lengths,
    osm,
    read,
    refused,
    vector,
    zipped,
    zones,
)

LINES = [[[15, 59], [15, 59.25], [15, 59.5]], [[15, 59.5], [15, 60]]]
KM = 111.404  # of the meridian from 59 to 60 degrees north, on the WGS 84 ellipsoid
ENDS = zones(A=(15, 59), B=(15, 60))
OSM = osm({1: (15, 59), 2: (15, 59.5), 3: (15, 60)}, ([1, 2, 3], {"highway": "trunk"}))


def shapefile(folder, crs="EPSG:3006"):
    vector(folder / "r.shp", LINES, crs, ref=["E4", "E4"])
    return folder / "r.shp"


def written(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return str(path)


def pbf(folder):
    with osmium.SimpleWriter(str(folder / "r.osm.pbf")) as writer:
        for item in osmium.FileProcessor(written(folder / "r.osm", OSM)):
            writer.add(item)
    return folder / "r.osm.pbf"


FORMATS = {
    "GeoJSON": lambda folder: geojson(folder / "r.geojson", *LINES),
    "GeoJSON of one multi-line": lambda folder: geojson(
        folder / "r.json", [[[15, 59], [15, 59.5]], [[15, 59.5], [15, 60]]]
    ),
    "projected GeoJSON": lambda folder: vector(folder / "r.geojson", LINES, "EPSG:3857"),
    "GeoPackage": lambda folder: vector(folder / "r.gpkg", LINES, "EPSG:25833"),
    "shapefile": shapefile,
    "shapefile in feet": lambda folder: shapefile(folder, "+proj=utm +zone=33 +units=ft"),
    "zipped shapefile": lambda folder: zipped(folder / "r.zip", shapefile(folder)),
    "osm": lambda folder: written(folder / "r.osm", OSM),
    "osm.gz": lambda folder: written(folder / "r.osm.gz", gzip.compress(OSM.encode())),
    "osm.pbf": pbf,
}


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_gives_the_same_roads(name, tmp_path):
    network = read(roads=str(FORMATS[name](tmp_path)), zones=ENDS)
    assert lengths(network) == pytest.approx({("A", "B"): KM, ("B", "A"): KM}, abs=0.001)


def test_a_stored_network_loads_unchanged_without_the_gis_libraries(tmp_path, monkeypatch):
    file = geojson(tmp_path / "r.geojson", ([[15, 59], [15.2, 59.5], [15, 60]], {"ref": "E4"}))
    scenario = load_scenario({"network": {"roads": file, "zones": ENDS, "flows": [flow("A", "B")]}})
    assert scenario.network.roads[0].line == ((15, 59), (15.2, 59.5), (15, 60))
    for library in ("shapely", "pyproj", "pyogrio", "osmium"):
        monkeypatch.setitem(sys.modules, library, None)
    assert load_scenario(scenario.as_dict()) == scenario
    assert 'pip install "platoon-corridor[gis]"' in refused(roads=file)


@pytest.mark.parametrize("suffix", [".prj", ".shx", ".dbf"])
def test_a_missing_part_of_a_shapefile_is_named_also_in_a_zip(suffix, tmp_path):
    path = shapefile(tmp_path)
    path.with_suffix(suffix).unlink()
    for file in (str(path), zipped(tmp_path / "all.zip", path)):
        assert f"r{suffix} is missing" in refused(roads=file)


def test_a_coordinate_system_is_never_guessed(tmp_path):
    path = shapefile(tmp_path)
    path.with_suffix(".prj").write_text("")
    assert 'crs = "EPSG:' in refused(roads=str(path))
    assert read(roads={"file": path, "crs": 3006}).roads[0].km == pytest.approx(KM, abs=0.001)
    assert "no known coordinate system" in refused(roads={"file": path, "crs": "EPSG:99999"})
    in_metres = geojson(tmp_path / "m.geojson", [[500_000, 6_540_000], [500_000, 6_650_000]])
    assert "is no point of the earth" in refused(roads=in_metres)


@pytest.mark.parametrize("name", FORMATS)
def test_a_file_that_is_cut_short_is_named(name, tmp_path):
    path = tmp_path / FORMATS[name](tmp_path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    message = refused(roads=str(path))
    assert path.name in message
    assert "Copy or download it again" in message


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("m.omx", b"\x89HDF\r\n\x1a\n" + bytes(50), "OMX"),
        ("a.net.xml", '<?xml version="1.0"?>\n<net version="1.9"><edge id="1"/></net>', "SUMO"),
        ("a.xml.gz", gzip.compress(b'<?xml version="1.0"?><network name="x"/>', mtime=0), "MATSim"),
        ("a.kml", '<?xml version="1.0"?><kml xmlns="x"></kml>', "KML"),
        ("a.dbf", b"\x03" + bytes(40), "Name its .shp file"),
    ],
)
def test_a_format_that_is_not_read_is_named(name, content, said, tmp_path):
    assert said in refused(roads=written(tmp_path / name, content))


def test_of_several_layers_the_only_one_with_lines_is_taken(tmp_path):
    vector(tmp_path / "r.gpkg", [[15, 59], [15, 60]], layer="towns", name=["A", "B"])
    file = vector(tmp_path / "r.gpkg", LINES, layer="roads")
    assert set(lengths(read(roads=file, places=file))) == {("A", "B"), ("B", "A")}
    assert "it has no lines" in refused(roads={"file": file, "layer": "towns"})
    assert "There are: 'towns', 'roads'" in refused(roads={"file": file, "layer": "rail"})


def test_what_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1_000_000)
    padding = " " * 5_000_000
    with zipfile.ZipFile(tmp_path / "r.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("r.geojson", padding)
    packed = written(tmp_path / "r.osm.gz", gzip.compress((OSM + padding).encode(), 6))
    for file in (str(tmp_path / "r.zip"), packed):
        assert "unpacks to more than the limit of 1 MB" in refused(roads=file)


@pytest.mark.parametrize("name", ["GeoJSON", "osm"])
@pytest.mark.parametrize("limit", ["MAX_GIS_BYTES", "MAX_VERTICES"])
def test_a_file_past_a_limit_is_refused(name, limit, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, limit, 2)
    assert "limit" in refused(roads=FORMATS[name](tmp_path))


@pytest.fixture
def url():
    """Of a server on loopback. The test fails if anything connects to it."""
    connections = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def handle(self):
            connections.append(self.client_address)

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()
    assert connections == []


def test_no_path_reaches_the_network(url):
    for file in (f"{url}/r.geojson", f"/vsicurl/{url}/r.shp", f"zip+{url}/r.zip", f"{url}/r.osm"):
        assert "is no local file" in refused(roads=file)
    assert "GeoJSON" in refused(roads=f"GeoJSON:{url}/r.geojson")


def test_no_file_makes_gdal_reach_the_network(url, tmp_path):
    link = {"type": "link", "properties": {"href": f"{url}/crs", "type": "proj4"}}
    linked = geojson(tmp_path / "linked.geojson", *LINES, crs=link)
    assert "its crs is a link" in refused(roads=linked)
    assert len(read(roads={"file": linked, "crs": 4326}).roads) == 2
    source = f"<SrcDataSource>/vsicurl/{url}/r.geojson</SrcDataSource>"
    virtual = f'<OGRVRTDataSource><OGRVRTLayer name="r">{source}</OGRVRTLayer></OGRVRTDataSource>'
    for name in ("a.vrt", "a.geojson", "a.gpkg", "a.shp"):
        assert "virtual file" in refused(roads=written(tmp_path / name, virtual))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.geojson", virtual)
    for file in (str(tmp_path / "a.zip"), written(tmp_path / "b.geojson", f"{url}/r.geojson")):
        assert "cannot be read" in refused(roads=file)


def test_a_geopackages_view_is_not_run(tmp_path):
    file = vector(tmp_path / "r.gpkg", LINES, layer="roads")
    with closing(sqlite3.connect(file)) as database:
        database.executescript("DROP TABLE roads; CREATE VIEW roads AS SELECT 1 AS geom")
    assert "is a view" in refused(roads=file)


def test_proj_fetches_no_grid_even_where_it_is_allowed_to(url, tmp_path):
    roads = {"file": shapefile(tmp_path), "crs": f"+proj=utm +zone=33 +nadgrids=@{url}/grid.tif"}
    pyproj.network.set_network_enabled(True)
    try:
        assert read(roads=roads).roads[0].km == pytest.approx(KM, abs=0.001)
        assert pyproj.network.is_network_enabled()
    finally:
        pyproj.network.set_network_enabled(False)
