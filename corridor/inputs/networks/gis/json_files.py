"""JSON files that are no single GeoJSON document: features by lines, and other formats."""

import json
import re

_BY_LINES = re.compile(rb"[\s\x1e]*\{[^\n]*\}[ \t\r]*\n[\s\x1e]*\{|\s*\x1e")
_FROM_QGIS = "which is not read. Open it in QGIS, and save it as a GeoPackage"


def as_one_collection(data: bytes) -> bytes:
    """GeoJSON may have a feature on each line, or after each record separator (RFC 8142)."""
    if not _BY_LINES.match(data):
        return data
    records = data.split(b"\x1e") if b"\x1e" in data else data.splitlines()
    features = b",\n".join(record for record in records if record.strip())
    return b'{"type": "FeatureCollection", "features": [' + features + b"]}"


def other_format(data: bytes) -> str | None:
    """What a sound JSON file is if it is no GeoJSON, and how to convert it."""
    try:
        found = json.loads(as_one_collection(data))
    except (ValueError, RecursionError):
        return None
    members = found if isinstance(found, dict) else {}
    if "elements" in members:
        return (
            "Overpass JSON, which is not read. Run the query again with [out:xml], or export it as "
            "GeoJSON from overpass turbo"
        )
    if members.get("type") == "Topology":
        return f"TopoJSON, {_FROM_QGIS}"
    if members.keys() & {"geometryType", "spatialReference"}:
        return f"Esri JSON, {_FROM_QGIS}, or ask its server for f=geojson"
    if re.search(rb'"(features|coordinates)"\s*:', data) and re.search(rb'"type"\s*:', data):
        return None
    return (
        "JSON, but no GeoJSON. Write its records as CSV, for example in Python with "
        "pandas.json_normalize(records).to_csv()"
    )
