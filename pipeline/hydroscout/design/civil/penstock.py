"""The penstock: its wall, anchors and supports (Vietnam manual, 3-2f; Kafa thesis, 3.7.1.5-6).

The pressure grows evenly from the forebay to the turbine, and the pipe is graded to match. It is of
buried plastic for as far down as that holds, and of steel from there. The steel is mild for
as long as the thinnest plate will do, and below that it is high-tensile and ever thicker.

The manual limits friction alone to 10% of the head. Here the limit covers rack, inlet, friction,
bends and valve together.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from hydroscout.arrays import Bools, Floats, Ints, Number, next_size
from hydroscout.config.catalogue import Catalogue
from hydroscout.design.civil import pipe_flow
from hydroscout.design.power import G

STEEL_N, PLASTIC_N = 0.012, 0.009
STEEL_STIFFNESS_PA = 200e9
STIFFNESS_PA = 2.75e9, 0.8e9, STEEL_STIFFNESS_PA
"""Of each `Top`. That of HDPE is an assumption."""
WELD_FACTOR = 1.1
TEMPERATURE_SWING_K = 28

# Assumptions.
STEEL_KG_M3, PVC_KG_M3, HDPE_KG_M3 = 7850, 1400, 955
HIGH_TENSILE_PA = 550e6
HDPE_STRESS_KPA = 6300
"""The hoop stress that it may carry for its whole life."""
HDPE_BORE_TO_WALL, HDPE_LEAST_WALL_M = 39, 0.0025
"""Of the thinnest pipe that keeps its shape in a trench."""
JOINTS_WEIGHT = 1.1
RUST_MM = 1.0
RACK_LOSS_M = 0.02
ANCHOR_SPACING_M = 80
"""The longest straight run of steel between anchors."""
THRUST_SHARE = 0.5
"""A 30° bend is pushed by this share of the pressure on the bore."""
ANCHOR_KN_M3 = 9.0
"""The push that a cubic metre of concrete resists by friction, with a margin of 1.5."""
COVER_M = 0.5


@dataclass(frozen=True)
class PenstockRoute:
    """What a penstock must do."""

    flow_m3s: Floats
    drop_m: Floats
    length_m: Floats
    bends: Floats
    closure_s: Floats


class Top(IntEnum):
    """What the upper part of a penstock is made of."""

    PVC = 0
    HDPE = 1
    STEEL = 2


@dataclass(frozen=True)
class Penstock:
    route: PenstockRoute
    top: Ints
    """A `Top`."""
    bore_m: Floats
    plastic_m: Floats
    """The length of the upper part, if that is not of steel."""
    plastic_kg: Floats
    steel_kg: Floats
    high_tensile_kg: Floats
    """The part of that which is not mild steel."""
    plastic_wall_mm: Floats
    steel_wall_mm: Floats
    """Each at the foot of its part."""
    top_steel_wall_mm: Floats
    surge_m: Floats
    resistance: Floats
    """The head lost below the rack at a flow of 1 m³/s. It goes as the square of the flow."""
    holds: Bools

    def loss_m(self, flow_m3s: Number) -> Floats:
        return RACK_LOSS_M + self.resistance * flow_m3s**2

    @property
    def steel_m(self) -> Floats:
        return self.route.length_m - self.plastic_m

    @property
    def roughness(self) -> Floats:
        return _roughness(self.plastic_m / self.route.length_m)

    @property
    def anchors(self) -> Floats:
        """One at each bend and one at the powerhouse, and more along a long run of steel."""
        return np.maximum(self.route.bends + 1, np.ceil(self.steel_m / ANCHOR_SPACING_M))

    @property
    def anchor_m3(self) -> Floats:
        """The mean anchor, which stands half-way down."""
        pressure_kn = G * (self.route.drop_m + self.surge_m) / 2 * np.pi / 4 * self.bore_m**2
        return np.maximum(THRUST_SHARE * pressure_kn / ANCHOR_KN_M3, 0.2 + 2 * self.bore_m**2)

    @property
    def expansion_joints(self) -> Floats:
        """One between each two anchors of the steel. Buried plastic needs none."""
        at_bends = np.ceil((self.route.bends + 1) * self.steel_m / self.route.length_m)
        return np.maximum(at_bends, np.ceil(self.steel_m / ANCHOR_SPACING_M))

    @property
    def slide_blocks(self) -> Floats:
        return np.floor(self.steel_m / np.minimum(3 + 5 * self.bore_m, 8))

    @property
    def slide_block_m3(self) -> Floats:
        return 0.6 * (self.bore_m + 0.3) ** 2

    @property
    def trench_m3(self) -> Floats:
        """Plastic is buried, against sunlight and falling stones."""
        return (self.bore_m + 0.3) * (self.bore_m + COVER_M) * self.plastic_m


def pipes_on_offer(catalogue: Catalogue) -> tuple[Floats, Ints]:
    """The bore in metres and the `Top` of every pipe. HDPE comes in the bores that steel does."""
    steel_mm = catalogue.steel.bores_mm
    hdpe_mm = [bore for bore in steel_mm if bore <= catalogue.hdpe.max_bore_mm]
    bores_mm = catalogue.pvc.bores_mm, hdpe_mm, steel_mm
    return np.concatenate(bores_mm) / 1000, np.repeat(list(Top), list(map(len, bores_mm)))


def pipes_within_loss(route: PenstockRoute, max_loss_share: float, catalogue: Catalogue) -> Bools:
    """Which of `pipes_on_offer` could lose no more than the limit on each route."""
    bores_m, top = pipes_on_offer(catalogue)
    deepest_m = np.array([catalogue.pvc.max_head_m, catalogue.hdpe.rated_head_m, 0])[top]
    roughness = _roughness(np.minimum(deepest_m / route.drop_m[:, None], 1))
    length_m, bends = route.length_m[:, None], route.bends[:, None]
    resistance = pipe_flow.pipe_loss_m(1.0, bores_m, length_m, bends, roughness)
    most = (max_loss_share * route.drop_m - RACK_LOSS_M) / route.flow_m3s**2
    return (resistance <= most[:, None]) & ((deepest_m > 0) | (top == Top.STEEL))


def sound_wall_m(wall_mm: Number) -> Number:
    """The part of a steel wall that can be relied on."""
    return (wall_mm - RUST_MM) / WELD_FACTOR / 1000


def size_penstock(route: PenstockRoute, pipe: Ints, catalogue: Catalogue) -> Penstock:
    """Lay one of `pipes_on_offer` along each route, with a wall for the head and the surge."""
    bores_m, tops = pipes_on_offer(catalogue)
    bore_m, top = bores_m[pipe], tops[pipe]
    speed = pipe_flow.speed_m_s(route.flow_m3s, bore_m)
    # The wave's speed depends on the wall, so take the fastest that any could give.
    surge_m = pipe_flow.surge_m(speed, pipe_flow.SOUND_M_S, route.length_m, route.closure_s)
    highest_m = route.drop_m + surge_m

    # Walls are those needed at the foot. Higher up they are in proportion, down to a least one.
    mild_mm = pipe_flow.SAFETY_FACTOR / pipe_flow.steel_safety_factor(0.001, bore_m, highest_m)
    sound_mm = mild_mm * pipe_flow.STEEL_STRENGTH_PA / HIGH_TENSILE_PA
    handling_mm = (100 * bore_m + 50) / 40  # the thinnest pipe that keeps its shape
    hdpe_mm = 1000 * G * highest_m * bore_m / (2 * HDPE_STRESS_KPA)
    plates_mm = np.array(catalogue.steel.plates_mm)
    thinnest_mm = plates_mm[next_size(catalogue.steel.plates_mm, handling_mm)]

    pvc = np.minimum(
        catalogue.pvc.max_head_m / route.drop_m, catalogue.pvc.rated_head_m / highest_m
    )
    as_heavy_as_steel = thinnest_mm * STEEL_KG_M3 / (hdpe_mm * HDPE_KG_M3)
    hdpe = np.minimum(catalogue.hdpe.rated_head_m / highest_m, as_heavy_as_steel)
    share = np.minimum(np.choose(top, [pvc, hdpe, 0.0]), 1)

    least_mm = 1000 * np.maximum(bore_m / HDPE_BORE_TO_WALL, HDPE_LEAST_WALL_M)
    foot_mm = np.maximum(share * hdpe_mm, least_mm)
    is_pvc, pvc_mm = top == Top.PVC, np.take(catalogue.pvc.walls_mm, pipe, mode="clip")
    plastic_mm = np.where(is_pvc, pvc_mm, (foot_mm + least_mm**2 / foot_mm) / 2)
    needed_mm = WELD_FACTOR * sound_mm * np.array([share, np.ones(len(share))]) + RUST_MM
    upper_mm, lower_mm = plates_mm[next_size(catalogue.steel.plates_mm, needed_mm)]

    def weight_kg(wall_mm: Floats, kg_m3: Number, part: Floats) -> Floats:
        section_m2 = np.pi * (bore_m + wall_mm / 1000) * wall_mm / 1000
        return section_m2 * part * route.length_m * kg_m3 * JOINTS_WEIGHT

    steel_kg = weight_kg(_mean_plate_mm(needed_mm, thinnest_mm, plates_mm), STEEL_KG_M3, 1 - share)
    mild_to = np.clip(1000 * sound_wall_m(thinnest_mm) / mild_mm, share, 1)
    mild_kg = weight_kg(thinnest_mm, STEEL_KG_M3, mild_to - share)
    return Penstock(
        route=route,
        top=top,
        bore_m=bore_m,
        plastic_m=share * route.length_m,
        plastic_kg=weight_kg(plastic_mm, np.where(is_pvc, PVC_KG_M3, HDPE_KG_M3), share),
        steel_kg=steel_kg,
        high_tensile_kg=(mild_to < 1) * (steel_kg - mild_kg),
        plastic_wall_mm=np.where(is_pvc, pvc_mm, foot_mm),
        steel_wall_mm=np.maximum(lower_mm, thinnest_mm),
        top_steel_wall_mm=np.maximum(upper_mm, thinnest_mm),
        surge_m=surge_m,
        resistance=np.asarray(
            pipe_flow.pipe_loss_m(1.0, bore_m, route.length_m, route.bends, _roughness(share))
        ),
        holds=(share == 1) | (np.maximum(needed_mm[1], handling_mm) <= plates_mm[-1]),
    )


def _mean_plate_mm(needed_mm: Floats, thinnest_mm: Floats, plates_mm: Floats) -> Floats:
    """The mean wall of a pipe whose need grows evenly between two rows, in whole plates."""
    edges_mm = np.append(0, plates_mm)
    summed = np.append(0, np.cumsum(plates_mm * np.diff(edges_mm)))
    in_thicker = np.interp(np.maximum(needed_mm, thinnest_mm), edges_mm, summed)
    upper, lower = in_thicker + thinnest_mm * np.minimum(needed_mm, thinnest_mm)
    return (lower - upper) / np.maximum(needed_mm[1] - needed_mm[0], 1e-9)


def _roughness(plastic_share: Floats) -> Floats:
    """Manning's, of the whole pipe. Friction goes as its square."""
    return np.sqrt(STEEL_N**2 + plastic_share * (PLASTIC_N**2 - STEEL_N**2))
