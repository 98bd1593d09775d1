"""Phrases that the readers' messages share. All but `counted` may stand in a warning's finding."""

from collections.abc import Collection, Iterable
from functools import reduce

from hydroscout.messages import _


def counted(count: int, noun: str) -> str:
    """A count with its noun, in English alone: "1 row", "1,200 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Iterable[object], most: int = 8) -> str:
    """The first few items, and how many more there are. Messages among them stay messages."""
    names = [item if isinstance(item, str) else str(item) for item in items]
    first = reduce(paired, names[:most]) if names else ""
    more = len(names) - most
    return _("{names} and {more:,} more", names=first, more=more) if more > 0 else first


def paired(first: str, second: str) -> str:
    """Two names with a comma between them, as a file and a row of it."""
    return _("{first}, {second}", first=first, second=second)


def some_of(names: Collection[str]) -> str:
    """How many there are, with the first few that have a name: "12 (Aru, Bem, Cao, ...)"."""
    shown = [name for name in names if name][:3]
    more = ", ..." if len(names) > len(shown) else ""
    return f"{len(names):,} ({', '.join(shown)}{more})" if shown else f"{len(names):,}"


def quoted(items: Iterable[object], most: int = 20) -> str:
    """As `listed`, with each item in quotation marks."""
    return listed((f'"{item}"' for item in items), most)
