"""Users' text, made fit for any file."""

import re

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f\ufffe\uffff]")


def printable(text: str) -> str:
    """`text` with a space for each control character, which XML cannot hold."""
    return _UNPRINTABLE.sub(" ", text)
