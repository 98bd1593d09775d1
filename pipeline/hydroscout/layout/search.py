"""Try every layout from every intake, and keep the few of each that could be the best."""

import numpy as np

from hydroscout.arrays import Floats, Ints
from hydroscout.layout.best_layouts import SearchObjective, best_from
from hydroscout.layout.estimate import Estimator
from hydroscout.layout.layouts import BLANK, Layouts
from hydroscout.layout.surface import LayoutLimits, Surface
from hydroscout.runtime.executor import parallel_map
from hydroscout.runtime.threads import chunks

_INTAKES_AT_A_TIME = 1000
_WEIR = np.array([[0.0, 0.0, -1.0]])


def search(
    surface: Surface,
    limits: LayoutLimits,
    estimator: Estimator,
    intakes: Ints,
    objective: SearchObjective,
    dams: dict[int, Floats] | None = None,
) -> Layouts:
    """For each intake, band of head and worth of a kW, the layout of least cost less worth.

    `dams` has, for some of the intakes, the height and the cost of each dam to try beside a weir.
    """
    offers = {
        node: np.vstack([_WEIR, np.insert(rows, 2, -1, axis=1)])
        for node, rows in (dams or {}).items()
    }

    def search_from(nodes: Ints) -> Floats:
        terms = surface.near(nodes, limits), limits, estimator, objective
        return np.vstack([best_from(*terms, n, offers.get(n, _WEIR)) for n in nodes.tolist()])

    groups = [
        intakes[band[chunk]]
        for band in surface.by_band(intakes)
        for chunk in chunks(len(band), _INTAKES_AT_A_TIME)
    ]
    rows = parallel_map(search_from, groups)
    found = Layouts.from_rows(np.vstack([np.empty((0, len(BLANK))), *rows]))
    return found.take(np.argsort(found.intake, kind="stable"))
