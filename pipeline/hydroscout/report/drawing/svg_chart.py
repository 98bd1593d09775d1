"""Small line and area charts, as SVG that prints sharply and costs almost nothing to draw."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from markupsafe import Markup
from numpy.typing import ArrayLike

from hydroscout.arrays import Floats
from hydroscout.report.common.templating import render
from hydroscout.report.common.text import number

_TOP, _BOTTOM, _TITLE = 8, 34, 22
"""Pixels above and below the plot, and for the upright title on its left."""
_DIGIT_PX = 6.5


@dataclass(frozen=True)
class Series:
    label: str
    x: ArrayLike
    y: ArrayLike
    colour: str
    style: Literal["line", "thin", "dashed", "area"] = "line"
    floor: ArrayLike | None = None
    """The lower edge of an area, where it is not the axis."""


class Annotation(NamedTuple):
    """Text that ends just left of a point, with one of the map's markers on the point, or none."""

    text: str
    x: float
    y: float
    marker: str = ""


@dataclass(frozen=True)
class Axis:
    label: str
    ticks: list[float]
    """Ascending. The first and the last are the axis's ends."""
    logarithmic: bool = False

    def share(self, values: ArrayLike) -> Floats:
        """How far along the axis each value lies, 0 to 1."""
        scale = np.log if self.logarithmic else np.asarray
        low, high = self.ticks[0], self.ticks[-1]
        return (scale(np.asarray(values).clip(low, high)) - scale(low)) / (scale(high) - scale(low))


def round_step(least: float) -> float:
    """The smallest of 1, 2 or 5 times a power of ten that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)


def linear_axis(label: str, low: float, high: float, steps: int = 7) -> Axis:
    """An axis with round ticks that takes in `low` to `high`."""
    step = round_step((high - low) / steps if high > low else 1)
    first = math.floor(low / step)
    last = max(math.ceil(high / step), first + 1)
    return Axis(label, [n * step for n in range(first, last + 1)])


def log_axis(label: str, low: float, high: float) -> Axis:
    """The same, for positive values, with ticks at 1, 2 and 5, or at 1 alone over a wide range."""
    factors = (1, 2, 5) if high / low < 500 else (1,)
    powers = range(math.floor(math.log10(low)) - 1, math.ceil(math.log10(high)) + 2)
    ticks = np.array([factor * 10.0**power for power in powers for factor in factors])
    first, last = np.searchsorted(ticks, low) - 1, np.searchsorted(ticks, high, side="right")
    return Axis(label, ticks[first : last + 1].tolist(), logarithmic=True)


def draw_chart(
    series: list[Series], x: Axis, y: Axis, size: tuple[int, int], notes: Sequence[Annotation] = ()
) -> Markup:
    """The chart, `size` pixels wide and high, with its key beneath."""
    width, height = size
    x_label_px, y_label_px = (
        _DIGIT_PX * max(len(number(tick)) for tick in axis.ticks) for axis in (x, y)
    )
    left, right, bottom = _TITLE + y_label_px, width - x_label_px / 2 - 2, height - _BOTTOM
    every = math.ceil((x_label_px + 8) * (len(x.ticks) - 1) / (right - left))

    def across(values: ArrayLike) -> Floats:
        return left + x.share(values) * (right - left)

    def down(values: ArrayLike) -> Floats:
        return bottom - y.share(values) * (bottom - _TOP)

    def path(one: Series) -> str:
        points = np.column_stack([across(one.x), down(one.y)])
        if one.style == "area":
            floor = np.full(len(points), bottom) if one.floor is None else down(one.floor)
            points = np.vstack([points, np.column_stack([points[:, 0], floor])[::-1]])
        known = points[np.isfinite(points).all(axis=1)]
        return svg_path(known, [len(known)])

    return render(
        "chart.html",
        size=size,
        frame={"left": left, "top": _TOP, "right": right, "bottom": bottom},
        x_label=x.label,
        y_label=y.label,
        x_ticks=zip(x.ticks[::every], across(x.ticks[::every]).round(1), strict=True),
        y_ticks=zip(y.ticks, down(y.ticks).round(1), strict=True),
        notes=[(note, across(note.x).round(1), down(note.y).round(1)) for note in notes],
        paths=[(one, path(one)) for one in series],
    )


def svg_path(points: Floats, counts: list[int]) -> str:
    """The `d` of lines through points in pixels, each line taking so many of them."""
    form = "".join("M" + " ".join(["%.1f %.1f"] * count) for count in counts if count)
    return form % tuple(points.round(1).ravel().tolist())
