"""Joins lines into a graph: at shared vertices, and where ends lie close together.

Lines that cross without a shared vertex are a bridge, and stay apart.
"""

from dataclasses import replace

import numpy as np

from corridor.arrays import Flags, Floats, Longs
from corridor.networks.roads.attach import RoadIndex, cut
from corridor.networks.roads.graph import RoadGraph, best_within, components, in_space

_STEPS_PER_DEGREE = 10**7  # about a centimetre, and the precision of OpenStreetMap


def shared_vertices(vertices: Floats) -> tuple[Floats, Longs]:
    """The distinct points, from west to east, and which of them each vertex is.

    A third column holds the ids of nodes. Two nodes stay apart even on one spot, as at a bridge.
    """
    steps = np.rint(vertices[:, :2] * _STEPS_PER_DEGREE).astype(np.int64)
    # GeoJSON cuts a line at the 180th meridian, whose two sides are one.
    steps[steps[:, 0] == -180 * _STEPS_PER_DEGREE, 0] *= -1
    keys = steps[:, 0] * 2**31 + steps[:, 1]
    _, first, places = np.unique(keys, return_index=True, return_inverse=True)
    if vertices.shape[1] > 2 and (vertices[first[places], 2] != vertices[:, 2]).any():
        nodes = np.unique(vertices[:, 2], return_inverse=True)[1]
        keys = places * len(vertices) + nodes
        _, first, places = np.unique(keys, return_index=True, return_inverse=True)
    return steps[first] / _STEPS_PER_DEGREE, places


def unite(graph: RoadGraph, places: Longs, others: Longs) -> tuple[RoadGraph, Longs]:
    """Make each place one with the other of its pair. Also returns what each place has become."""
    groups = components(graph.size, places, others)
    into = best_within(groups, graph.names == "")[groups]
    return replace(graph, tails=into[graph.tails], heads=into[graph.heads]), into


def close_gaps(graph: RoadGraph, ends: Longs, km: float) -> tuple[RoadGraph, Longs, int]:
    """Join the lines' ends that lie within `km` of each other, or of another line.

    `ends` (lines, 2) has each line's first and last place. Returns the graph, what each of its
    former places has become, and how many gaps were closed.
    """
    from scipy.spatial import KDTree  # slow to import

    # The two ends of a short line are near each other too, but there is no gap between them.
    first, last = in_space(graph.points[ends[:, 0]]), in_space(graph.points[ends[:, 1]])
    distances = np.linalg.norm(first - last, axis=1)
    short = ends[distances <= km]
    linked = components(graph.size, short[:, 0], short[:, 1])
    tips = np.unique(ends)
    near = tips[KDTree(in_space(graph.points[tips])).query_pairs(km, output_type="ndarray")]
    near = near[linked[near[:, 0]] != linked[near[:, 1]]]
    is_loose = graph.is_dead_end.copy()
    is_loose[near.ravel()] = False
    graph, loose, met = _meet_lines(graph, is_loose, linked, km)
    graph, into = unite(graph, np.append(near[:, 0], loose), np.append(near[:, 1], met))
    return graph, into, int((into != np.arange(len(into))).sum())


def _meet_lines(
    graph: RoadGraph, is_loose: Flags, linked: Longs, km: float
) -> tuple[RoadGraph, Longs, Longs]:
    """Cut the line that each loose end stops short of, as the stem of a T does."""
    loose = np.flatnonzero(is_loose)
    spots = RoadIndex(graph).within(graph.points[loose], km)
    # A row that touches the end, or the short lines next to it, is the end's own road.
    rows = len(graph.row_names)
    own = [linked[places] * rows + graph.rows for places in (graph.tails, graph.heads)]
    is_own = np.isin(linked[loose[spots.point]] * rows + graph.rows[spots.road], own)
    spots = spots.take(~is_own).best()
    graph, met = cut(graph, spots.road, spots.share, same_km=km / 10)
    return graph, loose[spots.point], met
