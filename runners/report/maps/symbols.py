"""How a map turns figures into widths, colours and circles, for the roads and the key alike."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Colormap

from corridor.arrays import Floats

EARNING, LOSING, UNUSED = "#e69f00", "#b3261e", "#9aa4af"
THINNEST = 0.5  # points


class Scales(NamedTuple):
    most_trucks: float
    widest: float  # points, for that many
    shares: tuple[float, float]  # of followers, that have the first and the last colour
    colours: Colormap
    most_profit: float
    largest: float  # the radius in points, for that much

    def width(self, trucks: Floats) -> Floats:
        return THINNEST + (self.widest - THINNEST) * trucks / self.most_trucks

    def colour(self, shares: Floats) -> Floats:
        return np.asarray(self.colours(np.interp(shares, self.shares, (0, 1))))

    def radius(self, profits: Floats) -> Floats:
        return self.largest * np.sqrt(np.abs(profits) / self.most_profit)


def circles(axes: Axes, points: Floats, profits: Floats, scales: Scales) -> None:
    """A loss is a ring."""
    axes.scatter(
        points[:, 0],
        points[:, 1],
        np.square(2 * scales.radius(profits)),
        facecolors=[EARNING if profit > 0 else "#ffffffb3" for profit in profits],
        edgecolors=["#6b4500" if profit > 0 else LOSING for profit in profits],
        linewidths=[0.4 if profit > 0 else 1.0 for profit in profits],
        zorder=4,
    )
