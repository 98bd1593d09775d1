"""The stages of a study, in order."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from hydroscout.config.study import StudyFile
from hydroscout.demand.settlements import estimate_demand
from hydroscout.layout.existing import place_works
from hydroscout.plan.candidates.layouts import find_layouts
from hydroscout.plan.candidates.price import price_candidates
from hydroscout.plan.proposals.decided import price_decided
from hydroscout.plan.proposals.drawing import draw_plan
from hydroscout.plan.proposals.placing import place_schemes
from hydroscout.plan.proposals.revise import revise
from hydroscout.plan.proposals.surveys import flows_with_surveys
from hydroscout.plan.results.assemble import assemble
from hydroscout.plan.results.model import Results, RunRecord
from hydroscout.plan.selection.select import select_sites
from hydroscout.plan.study_area import StudyArea, load_terrain
from hydroscout.plan.supply.modes import prepare_supply
from hydroscout.plan.uncertainty.flags import assess_uncertainty
from hydroscout.readers.fetch.fetched_inputs import credits_of
from hydroscout.readers.inputs import checksums_of, read_inputs, register_of
from hydroscout.readers.places.boundary import warn_of_blanks
from hydroscout.readers.plans.schemes import Scheme
from hydroscout.report.common.revision import refuse_clashes, warn_of_left_out
from hydroscout.report.common.sentences import warn_of_refused
from hydroscout.runtime.cache import trimmed_afterwards
from hydroscout.runtime.notes import captured_notes, warnings_in
from hydroscout.runtime.timer import Timer

STAGE_COUNT = 9


def run_study(
    study: StudyFile,
    on_stage: Callable[[str], None] | None = None,
    elsewhere: Sequence[Scheme] = (),
) -> Results:
    """Find, design, price and rank a study's sites. Those found `elsewhere` lend their ids."""
    stage = Timer(on_stage)
    with captured_notes() as notes, trimmed_afterwards():
        with stage("reading inputs"):
            inputs = read_inputs(study)
            checksums = checksums_of(study, inputs.water.record_files)
            register = register_of(study, inputs, checksums, elsewhere)
        with stage("terrain"):
            terrain = load_terrain(study)
            warn_of_blanks(inputs.places.outline, terrain.dem)
        with stage("flow and demand"):
            works = place_works(inputs.places.canals, inputs.places.dams, terrain)
            placed = place_schemes(register, terrain, works, study)
            flows, surveys = flows_with_surveys(terrain, inputs.water, placed, study)
            area = StudyArea(terrain, flows, inputs.places, study).with_existing_works(works)
            demand = estimate_demand(inputs.people, terrain.dem, study.demand, area.places.outline)
        with stage("line routes"):
            supply = prepare_supply(study.mode, area, demand, inputs.market, inputs.sunshine)
        with stage("layout search"):
            layouts, searched = find_layouts(area, supply)
        with stage("supply and pricing"):
            decided = price_decided(placed, layouts, area, supply)
            refuse_clashes(decided.clashes, study)
            priced = price_candidates(decided.open_layouts, area, supply)
            priced, revision = revise(priced, decided, register, surveys)
            del layouts, decided  # Few of the layouts are candidates, and the rest fill memory.
        with stage("selection"):
            selection = select_sites(priced, supply)
            geometry = draw_plan(selection, priced, revision, area)
        with stage("uncertainty"):
            uncertainty = assess_uncertainty(selection, geometry.sites, supply.homes, area)
        with stage("layers"):
            results = assemble(
                study,
                inputs,
                area,
                supply,
                searched,
                priced,
                selection,
                geometry,
                uncertainty,
                revision,
            )
            warn_of_refused(results.layers["known_sites"], study)
            warn_of_left_out(results.layers["decisions"], study)
    credits = [*credits_of(checksums), *study.report.credits]
    return replace(results, record=RunRecord(checksums, stage.seconds, warnings_in(notes), credits))
