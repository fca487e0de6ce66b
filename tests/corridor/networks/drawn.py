"""GIS and OpenStreetMap files, written on the spot. Lines lie on the equator's degrees."""

import json
import zipfile

import numpy as np
import pyogrio.raw
import pyproj
import pytest
import shapely

from corridor.errors import InputError
from corridor.loading import load_recorded
from corridor.networks.roads.record import NetworkRecord

EAST_KM, NORTH_KM = 111.3195, 110.5744  # of a degree there, on the ellipsoid
DRIVERS = {".geojson": "GeoJSON", ".gpkg": "GPKG", ".shp": "ESRI Shapefile"}


def geojson(path, *features, **members):
    """Each feature is its coordinates, or a pair of those and its properties."""
    pairs = (one if isinstance(one, tuple) else (one, {}) for one in features)
    kinds = {1: "Point", 2: "LineString", 3: "MultiLineString"}
    listed = [
        {
            "type": "Feature",
            "properties": own,
            "geometry": {"type": kinds[np.ndim(xy)], "coordinates": xy},
        }
        for xy, own in pairs
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", **members, "features": listed}))
    return str(path)


def vector(path, shapes, crs="EPSG:4326", layer=None, **columns):
    """Lines or points that are given in degrees, written by GDAL in `crs`."""
    convert = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform
    made = [shapely.LineString(xy) if np.ndim(xy) == 2 else shapely.Point(xy) for xy in shapes]
    made = shapely.transform(made, convert, interleaved=False)
    fields = [np.array(v, object if isinstance(v[0], str) else None) for v in columns.values()]
    pyogrio.raw.write(
        str(path), shapely.to_wkb(made), fields, list(columns), crs=crs, layer=layer,
        driver=DRIVERS[path.suffix], geometry_type=made[0].geom_type, append=path.exists(),
    )  # fmt: skip
    return str(path)


def zipped(path, *shapefiles):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for shapefile in shapefiles:
            for part in shapefile.parent.glob(f"{shapefile.stem}.*"):
                if part != path:
                    archive.write(part, f"data/{part.name}")
    return str(path)


def osm(nodes, *ways):
    """`nodes` has each id's lon and lat, and a way is a pair of its nodes and its tags."""
    lines = ['<?xml version="1.0"?>', '<osm version="0.6">']
    for number, (refs, tags) in enumerate(ways, 1):  # before the nodes, as Overpass writes them
        inner = [f'<nd ref="{ref}"/>' for ref in refs]
        inner += [f'<tag k="{key}" v="{value}"/>' for key, value in tags.items()]
        lines.append(f'<way id="{number}" version="1">{"".join(inner)}</way>')
    lines += [f'<node id="{n}" version="1" lon="{x}" lat="{y}"/>' for n, (x, y) in nodes.items()]
    return "\n".join([*lines, "</osm>"])


def zones(**where):
    return [{"name": name, "lon": float(x), "lat": float(y)} for name, (x, y) in where.items()]


def flow(origin, to, trucks=100):
    return {"from": origin, "to": to, "trucks_per_day": trucks}


def read(record=None, **keys):
    return load_recorded({"network": keys}, None, record).network


def recorded(**keys):
    read(record := NetworkRecord(), **keys)
    return record


def refused(record=None, **keys):
    with pytest.raises(InputError) as caught:
        read(record, **keys)
    return str(caught.value)


def lengths(network):
    return {(road.origin, road.to): road.km for road in network.roads}


def trucks(network):
    return {(flow.origin, flow.to): flow.trucks_per_day for flow in network.flows}
