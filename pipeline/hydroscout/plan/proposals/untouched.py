"""The sites of the baseline that no decision reaches, and that need not be chosen again."""

import shapely

from hydroscout.config.study import Settings
from hydroscout.readers.plans.register import Register
from hydroscout.readers.plans.schemes import Decision, Scheme
from hydroscout.version import FORMAT_VERSION, __version__

_STEPS = 4
"""A decision frees settlements within a line's length, and a new site for them may stand as far
beyond. It may displace a site that stands two more lengths away."""


def untouched_sites(
    register: Register, lost: list[Scheme], settings: Settings, has_lines: bool
) -> list[int]:
    """Their positions in the register. `lost` are the schemes that can no longer be chosen.

    There are none if anything has changed that tells everywhere: a setting, an input or a measured
    flow. Nor are there with a budget, since money that is saved may be spent anywhere.
    """
    if (baseline := register.baseline) is None or register.other_inputs:
        return []
    made_by = baseline.record["version"], baseline.record["format_version"]
    if made_by != (__version__, FORMAT_VERSION) or settings.selection.total_budget:
        return []
    before = {each.site_id: each.decision for each in baseline.schemes}
    changed = []
    for each in register.schemes:
        if each.decision != (earlier := before.get(each.site_id, Decision())):
            if each.decision.flow_m3s is not None or earlier.flow_m3s is not None:
                return []
            changed += [*_places_of(each), *earlier.positions]
    changed += [place for each in lost for place in _places_of(each)]

    waterway_m = settings.layout.max_waterway_m
    reach_m = _STEPS * max(waterway_m, 1000 * settings.lines.max_reach_km * has_lines)
    planned = {n: each.waterway for n, each in enumerate(register.schemes) if each.in_plan}
    if not planned:
        return []
    reached = set(shapely.STRtree(changed).query(list(planned.values()), "dwithin", reach_m)[0])
    return [number for position, number in enumerate(planned) if position not in reached]


def _places_of(scheme: Scheme) -> list[shapely.Geometry | None]:
    return [scheme.waterway, scheme.moved_from, *scheme.decision.positions]
