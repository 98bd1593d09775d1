"""Invented sites, and the presets' prices, for tests of design and cost."""

from functools import cache

import numpy as np

from hydroscout.config.study import Settings
from hydroscout.cost.appraisal import appraise
from hydroscout.cost.duty import Duty
from hydroscout.design.site import Site
from hydroscout.readers.prices import read_market

STEADY = np.ones(12)
SEASONAL = np.array([20, 15, 9, 6, 4, 3, 2.3, 1.8, 1.4, 1.1, 1, 0.8])
"""Duration curves, as multiples of the dry-season flow."""
EVENING_PEAK = np.array([0.2] * 18 + [1.0] * 4 + [0.2] * 2)


@cache
def market_of(preset):
    return read_market(Settings.of(preset))


def plant_at(preset, gross_m, dry_m3s, duty=None, shape=STEADY, changes=None, **ground):
    """Appraise one site or many, by default with 200 m of canal and a penstock at 1 in 2.5."""
    ground = {"canal_m": 200.0, "pipe_m": 2.5 * np.asarray(gross_m)} | ground
    site = Site(gross_m, np.multiply.outer(dry_m3s, shape), **ground)
    return appraise(site, duty or Duty(), Settings.of(preset, **changes or {}), market_of(preset))
