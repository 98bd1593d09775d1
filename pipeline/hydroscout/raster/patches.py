"""Patches of like cells, such as lakes and voids, whole however many bands they cross."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse import csgraph

from hydroscout.arrays import Bools, Floats, Ints
from hydroscout.raster.bands import Raster, Shape, band_rows, bands, blank, derive, scan


@dataclass(frozen=True)
class Pieces:
    """Parts of a raster that each band numbered by itself, from 0, renumbered as one series."""

    own_numbers: Raster
    firsts: Ints
    """The number of each band's piece 0, and then the count of all pieces."""

    @classmethod
    def of(cls, own_numbers: Raster, counts: Sequence[int]) -> "Pieces":
        return cls(own_numbers, np.cumsum([0, *counts], dtype=np.int32))

    def __len__(self) -> int:
        return int(self.firsts[-1])

    def __getitem__(self, rows: slice) -> Ints:
        band = np.arange(rows.start, rows.stop) // band_rows(self.own_numbers.shape)
        return self.own_numbers[rows] + self.firsts[band, None]

    def span(self, rows: slice) -> slice:
        """The numbers of one band's pieces."""
        band = rows.start // band_rows(self.own_numbers.shape)
        return slice(self.firsts[band], self.firsts[band + 1])


@dataclass(frozen=True)
class Patches:
    pieces: Pieces
    patch_of_piece: Ints
    totals: Floats
    """A row for the number of cells and for each tally, a column for each patch."""

    def where(self, chosen: Bools) -> Raster:
        """The cells of the chosen patches."""
        pieces, is_chosen = self.pieces, (chosen & (self.totals[0] > 0))[self.patch_of_piece]
        return derive(lambda rows: is_chosen[pieces[rows]], pieces.own_numbers.shape, bool)


def find_patches(
    survey: Callable[[slice], tuple[Bools, Sequence[np.ndarray]]], shape: Shape
) -> Patches:
    """`survey` gives a band's mask, and tallies that have a value for each cell in the mask.

    Cells that share a side are of one patch. What lies outside the mask makes patches of no cells.
    """
    own_numbers = blank(shape, np.int32)

    def number(rows: slice) -> Floats:
        mask, tallies = survey(rows)
        labels, count = ndimage.label(mask)
        own_numbers[rows] = labels
        piece = labels[mask]
        return np.array([np.bincount(piece, tally, count + 1) for tally in (None, *tallies)])

    totals = scan(number, shape)
    pieces = Pieces.of(own_numbers, [each.shape[1] for each in totals])
    seams = [slice(rows.start - 1, rows.start + 1) for rows in bands(shape)[1:]]
    pairs = (pieces[seam][:, own_numbers[seam].all(axis=0)] for seam in seams)
    touching = np.hstack([np.empty((2, 0), int), *pairs])
    graph = sparse.coo_array((np.ones(touching.shape[1]), tuple(touching)), (len(pieces),) * 2)
    _, patch = csgraph.connected_components(graph, directed=False)
    return Patches(pieces, patch, np.array([np.bincount(patch, row) for row in np.hstack(totals)]))
