"""Find the waterway of a scheme whose ends are known, by the search that finds all the others."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from hydroscout.arrays import Floats, Ints
from hydroscout.codes import Removal
from hydroscout.design.headrace import HeadraceKind
from hydroscout.design.site import SiteArrays
from hydroscout.layout.best_layouts import SearchObjective
from hydroscout.layout.drawn import DrawnWaterway, measure_waterway
from hydroscout.layout.layouts import Layouts
from hydroscout.layout.search import search
from hydroscout.layout.surface import LayoutLimits, Surface
from hydroscout.plan.candidates.layouts import search_objective
from hydroscout.plan.candidates.supply_mode import Supply
from hydroscout.plan.proposals.on_works import renumbered, search_works_at
from hydroscout.plan.proposals.placing import NOWHERE, RESAMPLED_M, Placed
from hydroscout.plan.study_area import StudyArea
from hydroscout.runtime.notes import log

_LEAST_HEAD_M = 2.0
_LONGEST_DETOUR = 2.0
"""Between given ends, a headrace or a penstock may be this many times as long as the way across."""
_OTHER_WORKS_M = 1e6
_SAME_LENGTH_M = 0.2
"""Results give lengths to a tenth of a metre."""


@dataclass(frozen=True)
class LaidOut:
    layouts: Layouts
    """One, unless an end was left to the search."""
    drawn: DrawnWaterway | None = None
    added_m3s: float = 0.0
    """What a built site is given beyond the flow that is now estimated."""


@dataclass(frozen=True)
class Waterways:
    found: Layouts
    """What the search found everywhere, in the order of their intakes."""
    area: StudyArea
    supply: Supply

    def lay_out(self, placed: Placed) -> LaidOut | Removal:
        if placed.fault:
            return placed.fault
        decision = placed.scheme.decision
        surface = self.open_ground if decision.is_pinned else self.area.surface
        if placed.drop != NOWHERE:
            found = self._on_works(placed.intake, surface, self.area.limits, self._objective)
            found = found.take(found.is_canal_drop & (found.existing == placed.drop))
            return LaidOut(found) if len(found) else Removal.INTAKE_EXCLUDED
        if placed.drawn is None and (planned := self._as_planned(placed)):
            return planned
        if not decision.binds:
            return self._as_the_search_would(placed)
        if surface.node_blocked[placed.reach(self.area.terrain.rivers)].any():
            return Removal.INTAKE_EXCLUDED
        return self.route(placed, surface)

    def route(self, placed: Placed, surface: Surface) -> LaidOut | Removal:
        """The waterways from what the planner has given. No limit of the search binds two ends."""
        decision, scheme = placed.scheme.decision, placed.scheme
        if placed.drawn is not None:
            return self._along(placed.drawn, placed)
        has_ends, limits = NOWHERE not in (placed.intake, placed.tail), self.area.limits
        if placed.tail != NOWHERE:
            limits = limits._replace(min_head_m=_LEAST_HEAD_M)
        head_m = 0.0
        if has_ends:
            rivers, ends = self.area.terrain.rivers, np.array([placed.intake, placed.tail])
            head_m = rivers.head_m(ends[:1], ends[1:]).item()
            longest_m = _LONGEST_DETOUR * math.hypot(*np.diff(rivers.xy(ends)).ravel(), head_m)
            limits = limits.admitting(longest_m, longest_m, longest_m)
        intakes = (
            self._above(placed.tail) if placed.intake == NOWHERE else np.array([placed.intake])
        )
        layouts = self._between(intakes, placed.tail, surface, limits)
        if len(layouts):
            return LaidOut(self._likeliest(layouts, placed))
        # The DEM shows no route. That does not overrule the planner, if there is a head.
        is_given = decision.intake and decision.powerhouse and head_m >= _LEAST_HEAD_M
        if has_ends and (is_given or decision.head_m or decision.is_pinned):
            is_as_planned = scheme.waterway is not None and not decision.positions
            if not is_as_planned:
                log.warning(
                    f"The DEM shows no route between the ends of {decision.name or scheme.site_id}"
                    ". Its waterway is taken straight, so its cost is only a guide."
                )
                tunnels = self._between(
                    intakes, placed.tail, surface, limits._replace(any_tunnel=True)
                )
                if len(tunnels):
                    return LaidOut(self._likeliest(tunnels, placed))
            straight = shapely.LineString([(0, 0), (1, 1)])  # Its ends are put on the two nodes.
            return self._along(scheme.waterway if is_as_planned else straight, placed)
        if decision.intake is not None and decision.powerhouse is None and placed.tail != NOWHERE:
            return self.route(replace(placed, tail=NOWHERE), surface)
        return Removal.NO_ROUTE_BETWEEN if placed.tail != NOWHERE else Removal.NO_WATERWAY

    def site_of(self, layouts: Layouts, placed: Placed) -> SiteArrays:
        """With a surveyed head in place of the DEM's, and a penstock that is long enough for it."""
        site = self.area.sites_of(layouts)
        if (head_m := placed.scheme.decision.head_m) is None:
            return site
        surveyed = replace(site, gross_m=np.full(len(site), head_m))
        steeper_m2 = (surveyed.drop_m**2 - site.drop_m.clip(0) ** 2).clip(0)
        pipe_m = np.maximum(np.sqrt(site.pipe_m**2 + steeper_m2), 1.01 * surveyed.drop_m)
        return replace(surveyed, pipe_m=pipe_m)

    def _as_planned(self, placed: Placed) -> LaidOut | None:
        """The very layout of the baseline, if its ground, its ends and its works are the same."""
        layout = placed.scheme.layout or {}
        wanted = {"key": self.area.layout_key, "intake": placed.intake, "tail": placed.tail}
        if any(layout.get(name) != value for name, value in wanted.items()):
            return None
        layouts = renumbered(Layouts.one(**layout), placed, self.area.works)
        return None if layouts is None else LaidOut(layouts)

    def _as_the_search_would(self, placed: Placed) -> LaidOut | Removal:
        """A site that nobody has vouched for must still pass every rule of the search."""
        rivers, intakes = self.area.terrain.rivers, self._intakes
        near = intakes[slice(*intakes.searchsorted([rivers.first[placed.tail], placed.tail]))]
        x, y = placed.scheme.ends[0]
        distance_m = np.hypot(rivers.x[near] - x, rivers.y[near] - y)
        on_its_stream = (rivers.first[near] <= placed.intake) & (placed.intake <= near)
        on_its_stream |= (rivers.first[placed.intake] <= near) & (near <= placed.intake)
        distance_m[~on_its_stream] = np.inf
        if distance_m.min(initial=np.inf) > RESAMPLED_M:
            is_blocked = self.area.surface.node_blocked[placed.intake]
            return Removal.INTAKE_EXCLUDED if is_blocked else Removal.NO_INTAKE_NEAR
        intake = near[[distance_m.argmin()]]
        layouts = self._found_between(intake, placed.tail)
        if not (_misfit_m(layouts, placed) < _SAME_LENGTH_M).any():
            layouts = self._between(intake, placed.tail, self.area.surface, self.area.limits)
        if not len(layouts):
            return Removal.NO_ROUTE_BETWEEN
        return LaidOut(layouts.take(np.argsort(_misfit_m(layouts, placed))[:1]))

    def _likeliest(self, layouts: Layouts, placed: Placed) -> Layouts:
        head_m, rivers = placed.scheme.decision.head_m, self.area.terrain.rivers
        if placed.intake == NOWHERE and head_m is not None:
            misfit_m = np.abs(rivers.head_m(layouts.intake, layouts.tail) - head_m)
        elif NOWHERE not in (placed.intake, placed.tail) and placed.scheme.in_plan:
            misfit_m = _misfit_m(layouts, placed)
        else:
            return layouts
        return layouts.take(np.argsort(misfit_m, kind="stable")[:1])

    def _between(self, intakes: Ints, tail: int, surface: Surface, limits: LayoutLimits) -> Layouts:
        objective, estimator = self._objective, self.supply.estimator
        if tail == NOWHERE:
            return search(surface, limits, estimator, intakes, objective)
        objective = objective._replace(line_cost=self._no_lines, tail=int(tail))
        # The search keeps one layout to a powerhouse, so it is asked for each worth of a kW.
        aims = [objective._replace(kw_worth=(worth, worth)) for worth in objective.kw_worth]
        layouts = [search(surface, limits, estimator, intakes, aim) for aim in aims]
        if len(intakes) == 1:
            reusing = (self._on_works(int(intakes[0]), surface, limits, aim) for aim in aims)
            layouts += [each.take(each.tail == tail) for each in reusing]
        return Layouts.join([self._found_between(intakes, tail), *layouts])

    def _on_works(
        self, node: int, surface: Surface, limits: LayoutLimits, aim: SearchObjective
    ) -> Layouts:
        return search_works_at(node, self.area, surface, limits, self.supply.estimator, aim)

    def _found_between(self, intakes: Ints, tail: int) -> Layouts:
        span = [intakes.min(), intakes.max() + 1] if len(intakes) else [0, 0]
        some = self.found.take(slice(*self.found.intake.searchsorted(span)))
        return some.take(np.isin(some.intake, intakes) & (some.tail == tail))

    def _along(self, line: shapely.LineString, placed: Placed) -> LaidOut:
        terrain, limits = self.area.terrain, self.area.limits
        drawn = measure_waterway(line, placed.intake, placed.tail, terrain, limits)
        return LaidOut(drawn.layouts, drawn)

    def _above(self, tail: int) -> Ints:
        """The search's intakes from which a waterway could reach this powerhouse."""
        rivers, intakes, limits = self.area.terrain.rivers, self._intakes, self.area.limits
        above = intakes[(rivers.first[tail] <= intakes) & (intakes < tail)]
        distance_m = np.hypot(rivers.x[above] - rivers.x[tail], rivers.y[above] - rivers.y[tail])
        return above[distance_m <= limits.max_waterway_m]

    @cached_property
    def _intakes(self) -> Ints:
        return np.unique(self.found.intake)

    @cached_property
    def _objective(self) -> SearchObjective:
        return search_objective(self.supply)

    @cached_property
    def _no_lines(self) -> Floats:
        return np.zeros(len(self.area.terrain.rivers))

    @cached_property
    def open_ground(self) -> Surface:
        """A commitment or a known site overrules the boundary and the protected areas."""
        return Surface.of(self.area.terrain, blocked=self.area.terrain.water)


def _misfit_m(layouts: Layouts, placed: Placed) -> Floats:
    """How far the length of each headrace is from the baseline's, if the site is in that.

    A layout that takes up or gives up a dam or an existing canal is further than any other.
    """
    figures = placed.scheme.figures
    if "canal_m" not in figures:
        return np.zeros(len(layouts))
    is_other = (layouts.kind == HeadraceKind.EXISTING) != (figures.get("waterway") == "existing")
    is_other |= (layouts.dam_m > 0) != (figures.get("dam_m", 0) > 0)
    return np.abs(layouts.canal_m - figures["canal_m"]) + _OTHER_WORKS_M * is_other
