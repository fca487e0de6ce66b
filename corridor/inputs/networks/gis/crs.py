"""Coordinate reference systems: conversion to degrees, and lengths on the ellipsoid."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pyproj
import pyproj.network

from corridor.arrays import Floats
from corridor.inputs.tables.account import Account
from corridor.phrases import quoted

WGS84 = "EPSG:4326"
ASK_FOR_CRS = (
    'Look up its coordinate system where it is published, and add it as in crs = "EPSG:3006".'
)


def to_degrees(points: Floats, stated: str | None, given: str | None, account: Account) -> Floats:
    """Longitudes and latitudes, by the `crs` option if it is given, and else by the file's own."""
    if not (text := given or stated):
        raise account.refusal(f"the file names no coordinate system. {ASK_FOR_CRS}")
    with _offline():
        try:
            crs = pyproj.CRS.from_user_input(text)
            if not (crs.is_geographic or crs.is_projected):
                raise pyproj.exceptions.CRSError(text)
            transformer = pyproj.Transformer.from_crs(crs, WGS84, always_xy=True)
            degrees = np.column_stack(transformer.transform(points[:, 0], points[:, 1]))
        except pyproj.exceptions.ProjError:
            problem = f"{quoted(text)} is no known coordinate system of the earth."
            raise account.refusal(f"{problem} {ASK_FOR_CRS}") from None
        if given and stated and not _is_same(crs, stated):
            account.warn(f"crs = {quoted(given)} is used, although the file names another system.")
    if not (is_inside := (abs(degrees) <= (180, 90)).all(axis=1)).all():
        x, y = points[is_inside.argmin()]
        raise account.refusal(
            f"({x:.10g}, {y:.10g}) is no point of the earth in {crs.name}. {ASK_FOR_CRS}"
        )
    if (note := f"Coordinates: in {crs.name}.") not in account.notes:  # A row may have two points.
        account.note(note)
    if (area := crs.area_of_use) and len(degrees) and area.west < area.east:
        lon, lat = np.median(degrees, axis=0)
        if not (area.west - 10 < lon < area.east + 10 and area.south - 5 < lat < area.north + 5):
            account.warn(
                f"The points come to lon {lon:.2f}, lat {lat:.2f}, far outside the area of "
                f"{crs.name}. Check the coordinate system, and the order of x and y."
            )
    return degrees


def geodesic_km(here: Floats, there: Floats) -> Floats:
    metres = pyproj.Geod(ellps="WGS84").inv(here[:, 0], here[:, 1], there[:, 0], there[:, 1])[2]
    return np.asarray(metres / 1000)


def _is_same(crs: pyproj.CRS, text: str) -> bool:
    try:
        return crs.equals(text, ignore_axis_order=True)
    except pyproj.exceptions.ProjError:
        return False


@contextmanager
def _offline() -> Iterator[None]:
    """PROJ downloads grids if the environment allows it, and a file can name a grid by its URL."""
    was_enabled = pyproj.network.is_network_enabled()  # type: ignore[attr-defined]
    pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]
    try:
        yield
    finally:
        pyproj.network.set_network_enabled(was_enabled)  # type: ignore[attr-defined]
