"""A low-pressure tunnel, with its portals and surge tank. Every figure is an assumption.

The section is an inverted D, as high as it is wide, with shotcrete walls and a concrete floor.
"""

from dataclasses import dataclass

import numpy as np

from hydroscout.arrays import Floats, round_up
from hydroscout.design.civil.pipe_flow import bore_for_gradient_m
from hydroscout.design.power import G

SHOTCRETE_N = 0.018
LEAST_WIDTH_M = 2.2
"""People and a loader need this much room."""
SECTION = 0.5 + np.pi / 8
WALLS = 1 + np.pi / 2
"""The area, and the length of the walls and roof, of a section 1 m wide."""
OVERBREAK = 1.15
FLOOR_M = 0.15
THOMA_MARGIN = 1.5
LEAST_TANK_M = 3.0
TANK_LINING_M = 0.3
TANK_MARGIN_M = 3.0
"""Freeboard over the highest surge, and water over the roof at the lowest."""


@dataclass(frozen=True)
class Tunnel:
    width_m: Floats
    speed_m_s: Floats
    tank_diameter_m: Floats
    upsurge_m: Floats
    """When the whole flow is stopped at once, without friction."""

    @property
    def dug_m2(self) -> Floats:
        return OVERBREAK * SECTION * self.width_m**2

    @property
    def support_m(self) -> Floats:
        return WALLS * self.width_m

    @property
    def portal_cut_m3(self) -> Floats:
        """Of one portal: the cutting that gives a face of sound rock."""
        return 40 * self.width_m**2

    @property
    def portal_concrete_m3(self) -> Floats:
        return 6 * self.width_m**2

    @property
    def tank_height_m(self) -> Floats:
        return 2 * self.upsurge_m + self.width_m + TANK_MARGIN_M

    @property
    def tank_dug_m3(self) -> Floats:
        return np.pi / 4 * (self.tank_diameter_m + 2 * TANK_LINING_M) ** 2 * self.tank_height_m

    @property
    def tank_lining_m3(self) -> Floats:
        return np.pi * (self.tank_diameter_m + TANK_LINING_M) * TANK_LINING_M * self.tank_height_m


def size_tunnel(flow_m3s: Floats, length_m: Floats, gradient: Floats, net_m: Floats) -> Tunnel:
    """The section that carries the flow on the fall, and a tank that is stable by Thoma's rule."""
    needed_m = bore_for_gradient_m(flow_m3s, gradient, SHOTCRETE_N)
    width_m = np.maximum(round_up(needed_m, 0.1), LEAST_WIDTH_M)
    section_m2 = SECTION * width_m**2
    speed_m_s = flow_m3s / section_m2
    radius_m = section_m2 / ((WALLS + 1) * width_m)
    # Thoma's L A v² / (2 g h H), where the friction h is Manning's n² v² L / R^(4/3).
    thoma_m2 = section_m2 * np.cbrt(radius_m) ** 4 / (2 * G * SHOTCRETE_N**2 * net_m)
    tank_m2 = np.maximum(THOMA_MARGIN * thoma_m2, np.pi / 4 * LEAST_TANK_M**2)
    upsurge_m = speed_m_s * np.sqrt(length_m * section_m2 / (G * tank_m2))
    return Tunnel(width_m, speed_m_s, np.sqrt(4 / np.pi * tank_m2), upsurge_m)
