"""The kinds of array that pass between stages, and records that hold an entry per site."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any, Self, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]
Number: TypeAlias = float | Floats
"""One value, or one per site."""
Record = TypeVar("Record", bound=Any)

ROUNDING = 1e-9


@dataclass(frozen=True)
class Columns:
    """A base for dataclasses whose fields are arrays with one entry per row."""

    def __len__(self) -> int:
        return len(next(iter(vars(self).values())))

    def take(self, rows: Ints | Bools | slice) -> Self:
        return take(self, rows)

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        return join(parts)


def count_distinct(indices: Ints) -> int:
    return int(np.count_nonzero(np.bincount(indices)))


def positions_by_index(indices: Ints) -> dict[int, Ints]:
    """For each index that occurs, where it does. Both are in ascending order."""
    counts = np.bincount(indices)
    # NumPy sorts narrow integers in linear time.
    order = np.argsort(indices.astype(np.min_scalar_type(len(counts))), kind="stable")
    present = np.flatnonzero(counts)
    return dict(zip(present.tolist(), np.split(order, counts[present].cumsum())[:-1], strict=True))


def pareto_front(cost: Floats, value: Floats) -> Ints:
    """Those that are worth more than any cheaper, the cheapest first: the Pareto frontier."""
    order = np.lexsort((-value, cost))
    improves = value[order[1:]] > np.maximum.accumulate(value[order[:-1]])
    return np.append(order[:1], order[1:][improves])


def take(record: Record, rows: Ints | Bools | slice | int) -> Record:
    """The same dataclass for some of its sites, or with plain numbers for one of them."""
    picked: dict[str, Any] = {}
    for field in fields(record):
        value = getattr(record, field.name)
        if is_dataclass(value):
            picked[field.name] = take(value, rows)
        elif isinstance(value, np.ndarray | sparse.sparray):
            picked[field.name] = value[rows]
    return replace(record, **picked)


def join(records: Sequence[Record]) -> Record:
    """The sites of several records, one after another."""
    joined: dict[str, Any] = {}
    for field in fields(records[0]):
        values = [getattr(record, field.name) for record in records]
        if is_dataclass(values[0]):
            joined[field.name] = join(values)
        elif isinstance(values[0], np.ndarray):
            joined[field.name] = np.concatenate(values)
        elif sparse.issparse(values[0]):
            joined[field.name] = sparse.vstack(values, "csr")
    return replace(records[0], **joined)


def arrays_in(record: Any) -> Any:
    """All that a record holds, as nested lists of arrays, for the key of a cache."""
    if is_dataclass(record):
        return [arrays_in(getattr(record, field.name)) for field in fields(record)]
    return [record.indptr, record.indices] if sparse.issparse(record) else record


def round_up(value: Number, step: float) -> Floats:
    """The next multiple of `step`."""
    return np.ceil(value / step - ROUNDING) * step


def next_size(sizes: Sequence[float], needed: Number) -> Ints:
    """The position of the smallest size that will do, or of the largest if none will."""
    return np.minimum(np.searchsorted(sizes, needed * (1 - ROUNDING)), len(sizes) - 1)
