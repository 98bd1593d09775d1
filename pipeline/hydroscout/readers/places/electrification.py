"""What the planner's files say of the existing supply: who has it, and at what voltage."""

import re

import numpy as np
import pandas as pd

from hydroscout.errors import InputError
from hydroscout.readers.common.text import joined_words, words
from hydroscout.readers.tables.cells import is_blank
from hydroscout.readers.tables.headers import Column

ELECTRIFIED = Column("electrified", "text", ("electricity", "has_electricity", "electrif"))
GRID_YEAR = Column(
    "grid_year", "number", ("year_of_grid", "grid_arrives"), minimum=1900, maximum=2200
)
VOLTAGE = Column("kv", "text", ("voltage_kv", "voltage", "volts", "voltage_v"))

_ANSWERS = dict.fromkeys(("yes", "y", "true", "oui", "si", "sim", "grid"), 1.0)
_ANSWERS |= dict.fromkeys(("no", "n", "false", "non", "nao"), 0.0)
_MOST_KV = 1200
"""No line is built for more, so a larger figure is in volts."""


def electrified_share(answers: pd.Series, header: str, label: str) -> pd.Series:
    """From yes or no, a share, or a percentage that says so. A blank is no."""
    in_percent = "%" in header or not {"percent", "pct"}.isdisjoint(words(header))

    def share(answer: str) -> float:
        if is_blank(answer):
            return 0.0
        if number := re.fullmatch(r"(\d*[.,]?\d+)\s*(%?)", answer):
            value = float(number[1].replace(",", ".")) / (100 if in_percent or number[2] else 1)
        else:
            value = _ANSWERS.get(joined_words(answer), np.inf)
        if value > 1:
            row = answers.index[answers == answer][0]
            raise InputError(
                f'{label}, row {row}: "{answer}" under "{header}" should be yes, no, a share such '
                "as 0.4, or a percentage such as 40%."
            )
        return value

    return answers.map({answer: share(answer) for answer in answers.dropna().unique()}).fillna(0.0)


def kilovolts(voltages: pd.Series, header: str) -> pd.Series:
    """The lowest voltage that each line or substation has, in kV. NaN where none is given.

    OSM gives volts, and several as "132000;33000".
    """
    stated_kv = "kv" in words(header)

    def lowest(text: str) -> float:
        plain = re.sub(r"[, ](?=\d{3}\b)", "", text).replace(",", ".")
        figures = [float(each) for each in re.findall(r"\d+(?:\.\d+)?", plain)]
        return min(filter(None, figures), default=np.nan)

    figures = voltages.map({text: lowest(text) for text in voltages.dropna().unique()}).astype(
        float
    )
    says_kv = stated_kv | voltages.astype("string").str.contains("kv", case=False, na=False)
    in_volts = (figures > _MOST_KV) | (~says_kv & ~(figures.max() <= _MOST_KV))
    return figures.where(~in_volts, figures / 1000)
