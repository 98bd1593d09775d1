"""The baseline and the decisions together: every scheme that has an id, and what holds for it."""

import base64
import hashlib
import re
from collections import defaultdict
from collections.abc import Container, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from itertools import count
from typing import Any

import shapely

from hydroscout.codes import Status
from hydroscout.config.inputs import Inputs
from hydroscout.errors import InputError
from hydroscout.raster.grid import Grid
from hydroscout.readers.common.messages import counted, listed
from hydroscout.readers.plans.decisions import OPEN, RESET, Row, read_decisions
from hydroscout.readers.plans.schemes import Decision, Scheme
from hydroscout.readers.plans.stored import StoredPlan, read_plan
from hydroscout.runtime.notes import log, warn

SAME_PLACE_M = 5.0
"""A position this near to the plan's own was copied from it, and moves nothing."""
_OUR_ID = re.compile("S[A-Z0-9]{6,8}", re.IGNORECASE)
_FIT_FOR_A_FILE_NAME = re.compile(r"[A-Za-z0-9][\w-]{0,39}", re.ASCII)


@dataclass(frozen=True)
class History:
    schemes: list[Scheme] = field(default_factory=list)
    """Those of the baseline in its order, with this round's decisions, and then new ones."""
    baseline: StoredPlan | None = None
    other_inputs: Sequence[str] = ()
    """The settings and the files that differ from the baseline's."""
    elsewhere: Sequence[Scheme] = ()
    """The sites of other scenarios, which only lend their ids and names."""


def read_history(inputs: Inputs, grid: Grid, in_memory: StoredPlan | None = None) -> History:
    """The baseline is the plan `in_memory`, if there is one, and otherwise `inputs.baseline`."""
    baseline = None
    if in_memory:
        baseline = StoredPlan.of(in_memory.layers, in_memory.record, grid.crs)
    elif inputs.baseline:
        baseline = read_plan(inputs.baseline, grid.crs)
    schemes = baseline.schemes if baseline else []
    if baseline:
        sites, decided = baseline.sites, sum(bool(each.decision.given) for each in schemes)
        label = inputs.baseline or "The earlier plan"
        if sites and not any(grid.box.intersects(each.waterway) for each in sites):
            raise InputError(f"{label}: none of the baseline's sites is on the DEM.")
        carried = f"{counted(decided, 'decision')} that still hold{'s' * (decided == 1)}"
        log.info("%s: a baseline of %s, and %s", label, counted(len(sites), "site"), carried)
    rows = read_decisions(inputs.decisions, grid) if inputs.decisions else []
    return History(with_decisions(schemes, rows, baseline is not None), baseline)


def new_site_id(intake: shapely.Point, taken: Container[str] = ()) -> str:
    """A code for the place of the intake, or the next one that no other scheme has had."""
    place = f"{intake.x:.1f} {intake.y:.1f}"
    digests = (hashlib.sha256(f"{place}{'+' * n}".encode()).digest() for n in count())
    codes = ("S" + base64.b32encode(digest).decode()[:7] for digest in digests)
    return next(code for code in codes if code not in taken)


def refuse(faults: Sequence[str]) -> None:
    """One message for all that is wrong with the decisions, if anything is."""
    if faults:
        raise InputError("\n  ".join(["The decisions cannot all hold:", *faults]))


def with_decisions(known: list[Scheme], rows: list[Row], has_baseline: bool) -> list[Scheme]:
    """The schemes, with the rows laid over what was decided before."""
    schemes, faults = {scheme.site_id.upper(): scheme for scheme in known}, []
    rows_of = defaultdict(list)
    for row in rows:
        try:
            scheme = _scheme_of(row, schemes, has_baseline)
        except LookupError as fault:
            faults.append(f"{row.label}: {fault.args[0]}")
        else:
            schemes[scheme.site_id.upper()] = scheme
            rows_of[scheme.site_id.upper()].append(row)
    for key, own in rows_of.items():
        schemes[key] = scheme = _decided(schemes[key], own)
        stated = {(row.file, row.status) for row in own if row.status not in (None, RESET)}
        if len(stated) > len({file for file, _ in stated}) and not _is_progress(own):
            faults.append(f"{scheme.label} has more than one status. Keep one.")
        decision = scheme.decision
        has_intake = scheme.waterway or decision.intake or decision.waterway
        if decision.flow_m3s is not None and not has_intake:
            faults.append(f"{scheme.label} has a flow, so it needs `intake_lon` and `intake_lat`.")
    refuse([*faults, *_shared_names(list(schemes.values()))])
    return list(schemes.values())


def _is_progress(rows: list[Row]) -> bool:
    """Whether a site was committed, and then built."""
    statuses = [row.status for row in rows if row.status]
    return statuses[-1] == Status.BUILT and {*statuses} == {Status.COMMITTED, Status.BUILT}


def _scheme_of(row: Row, schemes: dict[str, Scheme], has_baseline: bool) -> Scheme:
    """The scheme that a row names, or else the new one that it places."""
    decision = row.decision
    site_id = row.site_id or decision.name or ""  # A line from Google Earth has only a name.
    if scheme := schemes.get(site_id.upper()):
        return scheme
    if row.site_id is None:
        if not decision.positions:
            raise LookupError("has no `site_id`, and no position for a new site.")
        for scheme in schemes.values():
            if _is_proposed_as(scheme, decision):
                return scheme
        start = shapely.Point(shapely.get_coordinates(decision.positions[0])[0])
        site_id = new_site_id(start, schemes)
    elif (
        not decision.positions
        or _OUR_ID.fullmatch(site_id)
        or not _FIT_FOR_A_FILE_NAME.fullmatch(site_id)
    ):
        if not has_baseline:
            raise LookupError(f'"{site_id}" needs inputs.baseline, the results that it is from.')
        near = get_close_matches(site_id.upper(), schemes, n=1, cutoff=0.75)
        hint = f"Did you mean {near[0]}?" if near else "A new site needs a position."
        raise LookupError(f'the baseline has no site "{site_id}". {hint}')
    places = {"intake": decision.intake, "powerhouse": decision.powerhouse}
    return Scheme(site_id, is_own=True, decision=Decision(**places, waterway=decision.waterway))


def _is_proposed_as(scheme: Scheme, decision: Decision) -> bool:
    """Whether a row with no id is one that an earlier row or round has dealt with."""
    if scheme.is_own and decision.name and decision.name == scheme.decision.name:
        return True
    return all(
        _is_known(name, shape, scheme)
        for name in ("intake", "powerhouse", "waterway")
        if (shape := getattr(decision, name)) is not None
    ) and (scheme.is_own or scheme.in_plan or scheme.decision.binds)


def _is_known(name: str, shape: shapely.Geometry, scheme: Scheme) -> bool:
    """Whether the intake, the powerhouse or the waterway is where the scheme has it already."""
    places = [getattr(scheme.decision, name)]
    is_moved = places[0] is not None or scheme.decision.waterway is not None
    for line in (scheme.waterway, None if is_moved else scheme.moved_from):
        end = 0 if name == "intake" else -1
        places.append(line if name == "waterway" else shapely.get_point(line, end))
    return bool((shapely.hausdorff_distance(shape, places) <= SAME_PLACE_M).any())


def _decided(scheme: Scheme, rows: list[Row]) -> Scheme:
    """Later rows overrule earlier ones, and a blank cell changes nothing."""
    said: dict[str, Any] = {}
    for row in rows:
        if row.status == RESET:
            said, scheme = {}, replace(scheme, decision=Decision(), moved_from=None)
        elif row.status:
            said |= {"status": None if row.status == OPEN else Status(row.status), "reason": None}
        given = row.decision.given
        if "flow_m3s" in given:
            said["date"] = None
        if given.get("name", "").upper() == scheme.site_id.upper():
            del given["name"]
        said |= given
    earlier = scheme.decision
    if said.get("status", earlier.status) == earlier.status and not said.get("reason"):
        said.pop("reason", None)
    for name in ("intake", "powerhouse", "waterway"):
        if name in said and _is_known(name, said[name], scheme):
            del said[name]
    where = f"{rows[0].file}, {listed(row.number for row in rows)}"
    if len({row.file for row in rows}) > 1:
        where = "; ".join(row.label for row in rows)
    scheme = replace(scheme, rows=where)
    if said.keys() & {"intake", "powerhouse", "waterway"}:
        scheme = _moved(scheme, said)
    return replace(scheme, decision=replace(scheme.decision, **said))


def _moved(scheme: Scheme, said: dict[str, Any]) -> Scheme:
    """Without what was drawn or surveyed at its old place."""
    outdated = ["waterway", "head_m"]
    if "waterway" in said:
        outdated += ["intake", "powerhouse", "bank", "headrace"]
    if "intake" in said:
        outdated += ["flow_m3s", "date"]
    for name in ("head_m", "flow_m3s"):
        if name in outdated and name in scheme.decision.given and name not in said:
            warn(
                "{site} is moved, so what was measured at its old place is no longer used.",
                advice=f"If its `{name}` still holds, give it again in {scheme.rows}.",
                site=scheme.site_id,
            )
    decision = replace(scheme.decision, **dict.fromkeys(outdated))
    return replace(scheme, decision=decision, moved_from=scheme.moved_from or scheme.waterway)


def _shared_names(schemes: list[Scheme]) -> list[str]:
    """A name that the planner gives must be no other scheme's, now or earlier."""
    owner: dict[str, Scheme] = {}
    faults = []
    for scheme in sorted(schemes, key=lambda each: each.decision.name not in (None, each.name)):
        name = scheme.decision.name or scheme.name
        first = owner.setdefault(name.casefold(), scheme)
        if first is not scheme and name != scheme.name:
            faults.append(
                f'{scheme.label} cannot be named "{name}": {first.site_id} has that name.'
            )
    return faults
