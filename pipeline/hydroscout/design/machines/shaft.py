"""The turbine's shaft and bearings (Kafa thesis, 3.8.3).

The shaft lies on two bearings, with one load half-way between them and another overhung.

The thesis prints a bearing load of 3.76 kN, and a shaft of 50 mm for strength. Its formulas give
4.60 kN and 29.8 mm, though stiffness does need 50 mm.
"""

from dataclasses import dataclass
from math import ceil, hypot, pi

from hydroscout.config.catalogue import Bearings
from hydroscout.messages import _

ALLOWED_SHEAR_PA = 90e6
STIFFNESS_PA = 196e9
BENDING_SHOCK = 1.5
MAX_DEFLECTION_TO_SPAN = 0.0005

BALL, ROLLER = 3.0, 3.3
"""How steeply the life of each kind of bearing falls with its load."""
BEARING_LIFE_H = 16_000
"""About the two years that the thesis accepts."""


@dataclass(frozen=True)
class Loading:
    span_m: float
    overhang_m: float
    middle_n: float
    overhung_n: float


@dataclass(frozen=True)
class Shaft:
    diameter_mm: float
    span_m: float
    torque_nm: float
    bending_nm: float
    deflection_mm: float
    bearing_load_kn: float
    bearing_rating_kn: float
    bearing_life_h: float
    bearing: str
    """Ball or roller from the catalogue, else a roller bearing to be ordered with this rating."""


def bearing_load_n(loading: Loading) -> float:
    """On the bearing beside the overhang."""
    lever = 1 + loading.overhang_m / loading.span_m
    return loading.overhung_n * lever + loading.middle_n / 2


def bearing_life_h(rating_kn: float, load_kn: float, rpm: float, exponent: float = BALL) -> float:
    """The life that nine bearings in ten reach."""
    return 1e6 / (60 * rpm) * (rating_kn / load_kn) ** exponent


def asme_diameter_m(bending_nm: float, torque_nm: float) -> float:
    return (5.1 / ALLOWED_SHEAR_PA * hypot(BENDING_SHOCK * bending_nm, torque_nm)) ** (1 / 3)


def deflection_m(loading: Loading, diameter_m: float) -> float:
    """The larger of the deflections under the two loads, which pull the same way."""
    span, overhang = loading.span_m, loading.overhang_m
    crossed = overhang * span**2 / 16  # how far each load lifts the place of the other
    tip = loading.overhung_n * overhang**2 * (span + overhang) / 3 - loading.middle_n * crossed
    middle = loading.middle_n * span**3 / 48 - loading.overhung_n * crossed
    return max(abs(tip), abs(middle)) / (STIFFNESS_PA * pi * diameter_m**4 / 64)


def design_shaft(loading: Loading, torque_nm: float, rpm: float, stock: Bearings) -> Shaft:
    """The thinnest shaft that is strong and stiff enough, and whose bearings last."""
    bending_nm = max(loading.overhung_n * loading.overhang_m, loading.middle_n * loading.span_m / 4)
    stiff_m = (deflection_m(loading, 1.0) / (MAX_DEFLECTION_TO_SPAN * loading.span_m)) ** (1 / 4)
    needed_mm = 1000 * max(asme_diameter_m(bending_nm, torque_nm), stiff_m)
    load_kn = bearing_load_n(loading) / 1000
    bearing, bore_mm, rating_kn, exponent = _choose_bearing(needed_mm, load_kn, rpm, stock)
    return Shaft(
        diameter_mm=bore_mm,
        span_m=loading.span_m,
        torque_nm=torque_nm,
        bending_nm=bending_nm,
        deflection_mm=1000 * deflection_m(loading, bore_mm / 1000),
        bearing_load_kn=load_kn,
        bearing_rating_kn=rating_kn,
        bearing_life_h=bearing_life_h(rating_kn, load_kn, rpm, exponent),
        bearing=bearing,
    )


def _choose_bearing(
    shaft_mm: float, load_kn: float, rpm: float, stock: Bearings
) -> tuple[str, float, float, float]:
    """The kind, bore, rating and life exponent of the smallest bearing that fits and lasts."""
    for bore_mm, ball_kn, roller_kn in zip(
        stock.bores_mm, stock.ball_kn, stock.roller_kn, strict=True
    ):
        kinds = (_("ball"), ball_kn, BALL), (_("roller"), roller_kn, ROLLER)
        for kind, rating_kn, exponent in kinds:
            lasts = bearing_life_h(rating_kn, load_kn, rpm, exponent) >= BEARING_LIFE_H
            if bore_mm >= shaft_mm and lasts:
                return kind, bore_mm, rating_kn, exponent
    rating_kn = ceil(load_kn * (BEARING_LIFE_H * 60 * rpm / 1e6) ** (1 / ROLLER))
    return _("roller, to order"), 10 * ceil(shaft_mm / 10), rating_kn, ROLLER
