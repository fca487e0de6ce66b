"""The model behind a cell's results, built once for all that is said and drawn of them."""

from weakref import WeakKeyDictionary

from corridor.model.building import build_model
from corridor.model.model import Model
from runners.statistics.statistics import Statistics

_built: WeakKeyDictionary[Statistics, dict[int, Model]] = WeakKeyDictionary()


def cell_model(results: Statistics, cell: int = 0) -> Model:
    """With the built-in reward, since results do not hold a user's reward function."""
    models = _built.setdefault(results, {})
    if cell not in models:
        models[cell] = build_model(results.manifest.cell_scenario(cell))
    return models[cell]
