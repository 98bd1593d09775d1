"""Phrases that the readers' messages share."""

from collections.abc import Collection, Iterable


def counted(count: int, noun: str) -> str:
    """A count with its noun: "1 row", "1,200 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Iterable[object], most: int = 8) -> str:
    """The first few items, and how many more there are."""
    names = [str(item) for item in items]
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def some_of(names: Collection[str]) -> str:
    """How many there are, with the first few that have a name: "12 (Aru, Bem, Cao, ...)"."""
    shown = [name for name in names if name][:3]
    more = ", ..." if len(names) > len(shown) else ""
    return f"{len(names):,} ({', '.join(shown)}{more})" if shown else f"{len(names):,}"


def quoted(items: Iterable[object], most: int = 20) -> str:
    """As `listed`, with each item in quotation marks."""
    return listed((f'"{item}"' for item in items), most)
