"""What any of a network's files is read into: a table, and from a GIS file its shapes too."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from corridor.arrays import Floats
from corridor.inputs.tables.table import Table

Format = Literal["GeoJSON", "GeoPackage", "shapefile", "zip", "osm", "osm.gz", "osm.pbf"]
Point = tuple[float, float]  # longitude and latitude
Shapes = NDArray[np.object_]  # Shapely's geometries, in degrees

OSM = "OpenStreetMap"  # the description of such a file's table
ZIPPED = (".shp", ".gpkg", ".geojson")


class Layer(NamedTuple):
    """A file's rows, with their geometries if it has any."""

    table: Table
    shapes: Shapes | None = None
    landmarks: tuple[list[str], Floats] = ([], np.empty((0, 2)))  # named points among roads
    is_typed: bool = False  # whether the shapes were made from the cells of a table
    has_node_ids: bool = False  # whether each vertex has its node's id as a third coordinate

    def shapes_of(self, rows: Table) -> Shapes:
        """For some of the table's rows."""
        assert self.shapes is not None
        return self.shapes[np.searchsorted(self.table.lines, rows.lines)]
