"""Decisions, surveys and changes, in words."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from hydroscout.codes import Cause, Conflict
from hydroscout.config.study import Settings
from hydroscout.plan.history.changes import Difference, Why
from hydroscout.plan.proposals.decided import Clash
from hydroscout.plan.schema import FIELDS
from hydroscout.readers.common.messages import listed
from hydroscout.readers.plans.history import refuse
from hydroscout.report.common.sentences import rule_in_words
from hydroscout.runtime.notes import log

_CAUSES = {
    Cause.REJECTED: "rejected",
    Cause.COMMITTED: "committed",
    Cause.BUILT: "built",
    Cause.REOPENED: "its status was withdrawn",
    Cause.SURVEYED: "its {} surveyed",
    Cause.MOVED: "moved by the planner",
    Cause.DRAWN: "its waterway drawn by the planner",
    Cause.RENAMED: "renamed by the planner",
    Cause.OWN_SITE: "proposed by the planner",
    Cause.REFUSED: "it cannot be built as it was: {}",
    Cause.RIVER_CLOSED: "on the reach of the rejected site {}",
    Cause.RIVER_TAKEN: "{} now takes its river",
    Cause.RIVER_FREED: "it takes river that {} had",
    Cause.SETTLEMENTS_LOST: "{} now serves settlements that it had",
    Cause.SETTLEMENTS_GAINED: "it serves settlements that {} had",
    Cause.OTHER_TECHNOLOGY: "solar or the grid now serves settlements that it had",
    Cause.FLOW_MEASURED: "the flow measured at {} changed the estimates of its river",
    Cause.BUDGET: "the decisions on {} changed what the budget has room for",
    Cause.INPUTS: "inputs changed: {}",
    Cause.VERSION: "the baseline is from another version of hydroscout",
    Cause.BETTER_PLAN: "the new plan gains more than selection.keep_margin",
}
_CONFLICTS = {
    Conflict.SAME_REACH: "{sites} are on the same reach. Change the status of one, or move it.",
    Conflict.SAME_SETTLEMENTS: "{sites} can serve only the same settlements. Commit one of them.",
    Conflict.CANNOT_BE_BUILT: "{sites} cannot be built: {rule}. Correct its figures or its status.",
}
_P90 = float(ndtri(0.9))


class SurveyVerdict(NamedTuple):
    """How the surveys of one quantity compare with the desk study."""

    quantity: str
    sites: int
    median_ratio: float
    """Surveyed over estimated."""
    lowest_ratio: float
    highest_ratio: float
    in_range: int
    """How many fell between the desk study's P10 and P90."""


def refuse_clashes(clashes: Sequence[Clash], settings: Settings) -> None:
    refuse(
        [
            _CONFLICTS[clash.kind].format(
                sites=" and ".join(
                    f"{each.decision.status} {each.label}" for each in clash.schemes
                ),
                rule=clash.rule and rule_in_words(clash.rule, settings),
            )
            for clash in clashes
        ]
    )


def warn_of_left_out(decisions: pd.DataFrame, settings: Settings) -> None:
    """Name each site that the planner has placed or surveyed, and that cannot be designed."""
    for site in decisions[decisions.refusal.notna()].to_dict("records"):
        why = rule_in_words(site["refusal"], settings)
        log.warning("The site %s of the decisions is not in the plan: %s.", site["site_id"], why)


def changes_in_words(changes: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    if changes.empty:
        return changes
    return changes.assign(
        cause=["; ".join(_cause(why, settings) for why in each) for each in changes.cause],
        detail=["; ".join(map(_difference, each)) or None for each in changes.detail],
    )


def survey_verdicts(decisions: pd.DataFrame) -> list[SurveyVerdict]:
    """`decisions` is the layer as the study made it, with the errors of the desk's estimates."""
    if decisions.empty:
        return []
    head, flow = (decisions[decisions[name] > 0] for name in ("desk_m", "q_desk_m3s"))
    flow_ratio = flow.q_surv_m3s / flow.q_desk_m3s
    widest = np.exp(_P90 * flow.desk_log_sd)
    found = {
        "Gross head": (
            head.survey_m / head.desk_m,
            (head.survey_m - head.desk_m).abs() <= _P90 * head.desk_head_error_m,
        ),
        "Dry-season flow": (flow_ratio, flow_ratio.between(1 / widest, widest)),
    }
    return [
        SurveyVerdict(name, len(ratio), ratio.median(), ratio.min(), ratio.max(), int(inside.sum()))
        for name, (ratio, inside) in found.items()
        if len(ratio)
    ]


def _cause(why: Why, settings: Settings) -> str:
    words, subject = _CAUSES[why.cause], why.subject
    if why.cause == Cause.REFUSED:
        subject = rule_in_words(subject, settings)
    if "{}" not in words:
        return f"{words}: {subject}" if subject else words
    return words.format(listed(subject, most=4) if isinstance(subject, list) else subject)


def _difference(difference: Difference) -> str:
    name, before, after = difference
    if name in ("intake", "powerhouse"):
        return f"{name} moved {after:,.0f} m"
    if name == "settlements":
        return f"other settlements, {after:,} in place of {before:,}"
    if name == "capex":  # A share needs no currency.
        return f"capital cost {after / before - 1:+.0%}"
    label, unit, _ = FIELDS[name]
    if before is None and name in ("survey_m", "q_meas_m3s"):
        return f"{label.lower()}: {_shown(after)} {unit}"
    return f"{label.lower()} from {_shown(before)} to {_shown(after)} {unit}".strip()


def _shown(value: Any) -> str:
    if isinstance(value, str) or value is None:
        return value or "none"
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
