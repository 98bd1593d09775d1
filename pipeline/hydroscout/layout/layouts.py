"""What the search finds: the numbers from which a scheme can be priced, and drawn again."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from hydroscout.arrays import Bools, Columns, Floats, Ints
from hydroscout.design.headrace import HeadraceKind
from hydroscout.layout.canal import LEFT
from hydroscout.terrain.build import Terrain
from hydroscout.terrain.rivers import Rivers


@dataclass(frozen=True)
class Layouts(Columns):
    """Waterways from an intake to a powerhouse, both of them stream nodes.

    A plant at a drop on a canal dries no river. Its `tail` is its `intake`. The `tail` of a
    planner's own site may be on another stream.
    """

    intake: Ints
    tail: Ints
    bank: Ints
    """`canal.LEFT` or `canal.RIGHT`."""
    canal_m: Floats
    """The length of the headrace, of any kind."""
    side_slope: Floats
    """The root mean square of the slope under the headrace."""
    steepest: Floats
    gullies: Ints
    pipe_m: Floats
    bends: Ints
    kind: Ints
    """A `HeadraceKind`, where `canal_m` is not 0."""
    fall_m: Floats
    """From the intake to the forebay. With -1 it follows from `plant.canal_gradient`."""
    steep_slope: Floats
    sag_m: Floats
    """As in `Headrace`."""
    dam_m: Floats
    existing: Ints
    """The number of the existing canal or dam that is used, or -1."""
    along_valley: Ints
    """1 where the penstock bends in plan."""
    setback_m: Floats
    """Of a tunnel: see `tunnel.alignment`."""
    end_row: Floats
    end_column: Floats
    """The outlet of a tunnel, or the foot of a drop."""

    @classmethod
    def from_rows(cls, rows: ArrayLike) -> "Layouts":
        """From a row of numbers, or a table of them. Those left off a row's end are `BLANK`'s."""
        given = np.atleast_2d(rows) if np.size(rows) else np.empty((0, 0))
        rest = np.broadcast_to(BLANK, (len(given), len(BLANK)))[:, given.shape[1] :]
        columns = zip(fields(cls), [*given.T, *rest.T], strict=True)
        return cls(*(column.astype(np.int32 if f.type is Ints else float) for f, column in columns))

    @classmethod
    def none(cls) -> "Layouts":
        return cls.from_rows([])

    @classmethod
    def one(cls, **values: float) -> "Layouts":
        """A single layout, as `BLANK` in any field that is not given."""
        blanks = zip(fields(cls), BLANK, strict=True)
        return cls.from_rows([values.get(each.name, blank) for each, blank in blanks])

    @property
    def is_canal_drop(self) -> Bools:
        return (self.kind == HeadraceKind.EXISTING) & (self.dam_m > 0)

    @property
    def bank_name(self) -> np.ndarray:
        return np.where(self.bank == LEFT, "left", "right")

    @property
    def has_new_dam(self) -> Bools:
        return (self.dam_m > 0) & (self.existing < 0)

    @property
    def powerhouse(self) -> Ints:
        """A number that is the same for layouts that share a powerhouse."""
        return np.where(self.is_canal_drop, -1 - self.existing, self.tail)

    def powerhouse_xy(self, terrain: Terrain) -> tuple[Floats, Floats]:
        at_drop = terrain.dem.grid.to_xy(self.end_row, self.end_column)
        x, y = np.where(self.is_canal_drop, at_drop, terrain.rivers.xy(self.tail))
        return x, y

    def reach_end(self, rivers: Rivers) -> Ints:
        """As `Rivers.reach_end`."""
        return rivers.reach_end(self.intake, self.tail)

    def gross_m(self, rivers: Rivers) -> Floats:
        """No doubt about the river takes anything from the height of a dam."""
        river_m = rivers.head_m(self.intake, self.tail)
        return np.where(self.dam_m > 0, self.dam_m + np.maximum(river_m, 0), river_m)


(
    INTAKE, TAIL, BANK, CANAL_M, SIDE_SLOPE, STEEPEST, GULLIES, PIPE_M, BENDS, KIND, FALL_M,
    STEEP_SLOPE, SAG_M, DAM_M, EXISTING, ALONG_VALLEY, SETBACK_M, END_ROW, END_COLUMN,
) = range(len(fields(Layouts)))  # fmt: skip
"""The places of the fields in a row, which is how the kernels hold a layout."""

BLANK = np.zeros(len(fields(Layouts)))
BLANK[[BANK, KIND, FALL_M, EXISTING]] = 1, HeadraceKind.CANAL, -1, -1
