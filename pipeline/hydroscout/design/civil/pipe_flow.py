"""Losses, surge and strength of a pipe (Kafa thesis, 3.7.1.5-6).

The formulas are followed where the thesis's printed values differ from them:

- Friction is 0.786 m, not 0.032 m, and the bore for a 4% loss is 0.421 m, not 0.379 m.
- The factor in Darcy's f (equation 24) is 124.5, not 1.254.
- The surge at instant closure is 341 m at the true 3.55 m/s, not 157.5 m.
- The expansion (equation 28) is 8.4 mm, not 84 mm.
- Its safety factor of 3.23, which it calls acceptable, fails the limit of 3.5.
"""

import numpy as np

from hydroscout.arrays import Floats, Number
from hydroscout.design.power import G

INLET_LOSS = 0.5
VALVE_LOSS = 0.1
BEND_LOSS = 0.15
"""Velocity heads lost at a square inlet, a butterfly valve and (an assumption) each bend."""

SOUND_M_S = 1400.0
WATER_STIFFNESS_PA = 2.1e9
STEEL_STRENGTH_PA = 350e6
STEEL_EXPANSION_PER_K = 12e-6
SAFETY_FACTOR = 3.5


def speed_m_s(flow_m3s: Number, bore_m: Number) -> Number:
    return flow_m3s / (np.pi / 4 * bore_m**2)


def darcy_factor(bore_m: Number, roughness: Number) -> Floats:
    """The friction factor that matches Manning's roughness in a full pipe."""
    return 124.5 * roughness**2 / np.cbrt(bore_m)


def bore_for_gradient_m(flow_m3s: Number, gradient: Number, roughness: Number) -> Floats:
    """The full pipe whose friction uses up this fall, by Manning's formula."""
    return np.power(10.29 * (roughness * flow_m3s) ** 2 / gradient, 3 / 16)


def fitting_loss_m(flow_m3s: Number, bore_m: Number, velocity_heads: Number) -> Number:
    return velocity_heads * speed_m_s(flow_m3s, bore_m) ** 2 / (2 * G)


def friction_loss_m(
    flow_m3s: Number, bore_m: Number, length_m: Number, roughness: Number
) -> Number:
    return fitting_loss_m(flow_m3s, bore_m, darcy_factor(bore_m, roughness) * length_m / bore_m)


def pipe_loss_m(
    flow_m3s: Number, bore_m: Number, length_m: Number, bends: Number, roughness: Number
) -> Number:
    """Friction, inlet, bends and valve together."""
    fittings = INLET_LOSS + VALVE_LOSS + BEND_LOSS * bends
    friction = darcy_factor(bore_m, roughness) / bore_m * length_m
    return fitting_loss_m(flow_m3s, bore_m, fittings + friction)


def wave_speed_m_s(bore_m: Number, wall_m: Number, stiffness_pa: Number) -> Floats:
    return SOUND_M_S / np.sqrt(1 + WATER_STIFFNESS_PA * bore_m / (stiffness_pa * wall_m))


def surge_m(flow_m_s: Number, wave_m_s: Number, length_m: Number, closure_s: Number) -> Floats:
    """The rise in head when the flow is stopped.

    A closure faster than the wave's return, 2L/a, meets Joukowsky's full a v / g. A slower one
    meets that share of it which the return time is of the closure time.
    """
    return_s = 2 * length_m / wave_m_s
    return wave_m_s * flow_m_s / G * return_s / np.maximum(closure_s, return_s)


def steel_safety_factor(
    wall_m: Number, bore_m: Number, head_m: Number, strength_pa: float = STEEL_STRENGTH_PA
) -> Number:
    """Bursting strength over hoop stress, for the wall that is left after weld and rust."""
    return wall_m * strength_pa / (5000 * head_m * bore_m)


def expansion_mm(length_m: Number, swing_k: float) -> Number:
    return 1000 * STEEL_EXPANSION_PER_K * swing_k * length_m
