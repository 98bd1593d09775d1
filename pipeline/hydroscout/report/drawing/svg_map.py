"""A window on the ground, drawn north up in an SVG."""

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from hydroscout.arrays import Floats
from hydroscout.plan.results.model import Results
from hydroscout.raster.grid import Dem
from hydroscout.report.common.tables import edges_of
from hydroscout.report.drawing.hillshade import Bounds, picture_grid, relief_picture
from hydroscout.report.drawing.svg_chart import round_step, svg_path


@dataclass(frozen=True)
class View:
    west: float
    north: float
    pixel_m: float
    width: int
    height: int

    @classmethod
    def around(cls, bounds: Bounds, size: tuple[int, int], margin: float = 0.12) -> "View":
        """The closest view of `bounds` with a margin all round, as a share of their extent."""
        west, south, east, north = bounds
        width, height = size
        pixel_m = max((east - west) / width, (north - south) / height, 1) * (1 + 2 * margin)
        left, top = (west + east - width * pixel_m) / 2, (south + north + height * pixel_m) / 2
        return cls(left, top, pixel_m, width, height)

    @property
    def bounds(self) -> Bounds:
        east, south = self.west + self.width * self.pixel_m, self.north - self.height * self.pixel_m
        return self.west, south, east, self.north

    @property
    def box(self) -> shapely.Polygon:
        return shapely.box(*self.bounds)

    @property
    def scale_bar_m(self) -> float:
        return round_step(self.width * self.pixel_m / 10)

    def pixels(self, shapes: shapely.Geometry | np.ndarray) -> Floats:
        """Where each vertex falls."""
        return self.to_pixels(shapely.get_coordinates(shapes))

    def to_pixels(self, xy: Floats) -> Floats:
        return ((xy - [self.west, self.north]) * [1, -1] / self.pixel_m).round(1)

    def path(self, shapes: shapely.Geometry | np.ndarray | None) -> str:
        """The `d` of the shapes in view, cut just out of sight. A point becomes a small ring."""
        reach = np.add(self.bounds, np.array([-10, -10, 10, 10]) * self.pixel_m)
        parts = shapely.get_parts(shapely.clip_by_rect(shapes, *reach))
        points = shapely.get_dimensions(parts) == 0
        parts[points] = shapely.buffer(parts[points], 4 * self.pixel_m)
        return self.trace(edges_of(parts))

    def trace(self, lines: shapely.Geometry | np.ndarray) -> str:
        """The same for lines that are known to be in view."""
        lines = shapely.simplify(
            shapely.get_parts(lines), self.pixel_m / 4, preserve_topology=False
        )
        return svg_path(self.pixels(lines), shapely.get_num_coordinates(lines).tolist())

    def relief(self, dem: Dem, pixels: float) -> str:
        """The ground in view, as a picture of about this many pixels."""
        return relief_picture(dem, picture_grid(self.bounds, dem.grid.crs, pixels))


def ground(results: Results, view: View, rivers: gpd.GeoDataFrame) -> dict[str, Any]:
    """What a map of many sites is drawn over."""
    return {
        "view": view,
        "relief": view.relief(results.dem, 2 * view.width * view.height),
        "rivers": view.path(rivers.geometry),
        "context": {name: view.path(frame.geometry) for name, frame in results.context.items()},
    }
