"""Dated records of flow or rain, in the layouts that agencies publish."""

import re
from collections.abc import Container

import pandas as pd

from hydroscout.errors import InputError
from hydroscout.readers.common.messages import advice, listed
from hydroscout.readers.common.text import MONTHS, joined_words, month_number
from hydroscout.readers.common.units import full_unit, with_units
from hydroscout.readers.tables.headers import Column
from hydroscout.readers.water.units import check_runoff, m3s_per_unit
from hydroscout.runtime.notes import GLANCE, log, warn

MONTH_COLUMNS = [month.lower() for month in MONTHS]
ANY_YEAR = 2000
"""The year given to monthly normals, which have none."""
SHORT_YEARS = 3
"""A shorter record may hold no dry year. Assumption."""
NINES = re.compile(r"9{2,}(\.9+)?")
"""What agencies write for a missing value, besides negative numbers."""

DATE = Column("date", "date", ("datetime", "timestamp", "time", "fecha", "datum", "ngay"))
YEAR = Column("year", "number", ("yr", "yyyy", "ano", "annee", "jahr"), minimum=1700, maximum=2200)
TIME_COLUMNS = (
    DATE,
    YEAR,
    Column("month", "text", ("mon", "mo", "mnth", "mes", "mois", "monat")),
    Column("day", "text", ("dd", "da", "dia", "jour", "doy", "day of year", "julian day", "jday")),
    *(Column(month, "number", (month[:3], month[:4])) for month in MONTH_COLUMNS),
)
FLOW = Column(
    "flow", "number", with_units("flow", "discharge", "q", "streamflow", "runoff", "value")
)
UNIT = Column("unit", "text", ("units",))


def flow_record(table: pd.DataFrame, where: str, unit: str | None, area_km2: float) -> pd.Series:
    """m³/s by date, from one gauge's rows, read with `TIME_COLUMNS`, `FLOW` and `UNIT`."""
    stated = table["unit"].dropna().unique() if "unit" in table else []
    header = table.attrs["headers"].get("flow", "January to December")
    if len(stated) > 1:
        record = _in_one_unit(table, header, where, area_km2)
        units = " and ".join(full_unit(each) or each for each in stated)
    else:
        unit = unit or next(iter(stated), None)
        factor, units = m3s_per_unit(header, unit, area_km2, where), f"{full_unit(unit or header)}"
        record = without_sentinels(dated(table, "flow", where), where) * factor
    if (repeated := record.index.duplicated()).any():
        warn(
            "{record}: dates that come more than once are averaged: {count:,}, the first being "
            "{first}.",
            advice="Does it hold more than one gauge?",
            record=where,
            count=repeated.sum(),
            first=f"{record.index[repeated][0]:%Y-%m-%d}",
        )
    record = record.groupby(pd.DatetimeIndex(record.index).normalize()).mean()
    _check_length(record, where)
    check_runoff(record.mean(), area_km2, where, is_mean=True)
    taken = f'flow is taken from "{header}", in {units}'
    log.log(GLANCE, f"{where}: {taken}; its mean is {record.mean():,.4g} m³/s.")
    return record


def _in_one_unit(table: pd.DataFrame, header: str, where: str, area_km2: float) -> pd.Series:
    """m³/s by date, from a record that changed its unit. Two side by side are two records."""
    parts = {
        str(unit): dated(rows, "flow", where) for unit, rows in table.groupby("unit", sort=False)
    }
    dates = pd.concat([part[~part.index.duplicated()] for part in parts.values()]).index
    if dates.has_duplicates or sum(map(len, parts.values())) < len(dated(table, "flow", where)):
        raise InputError(
            f"{where}: the record mixes the units {listed(parts)}. Convert it to one, or "
            f"{advice('where', {table.attrs['headers']['unit']: next(iter(parts))})}."
        )
    in_m3s = (
        without_sentinels(part, where) * m3s_per_unit(header, unit, area_km2, where)
        for unit, part in parts.items()
    )
    return pd.concat(in_m3s).sort_index()


def has_month_columns(table: Container[str]) -> bool:
    return all(month in table for month in MONTH_COLUMNS)


def is_dated(table: pd.DataFrame) -> bool:
    by_day_of_year = "year" in table and "day" in table
    return "date" in table or "month" in table or by_day_of_year or has_month_columns(table)


def is_monthly(record: pd.Series) -> bool:
    """Whether no month has more than one value."""
    return not pd.DatetimeIndex(record.index).to_period("M").has_duplicates


def dated(table: pd.DataFrame, column: str, where: str) -> pd.Series:
    """A column by date: from `date`, from year, month and day, or from a column for each month."""
    if has_month_columns(table) and column not in table:
        times = table.columns.intersection(["year", "day"])
        table = table.melt(list(times), MONTH_COLUMNS, "month", column, ignore_index=False)
    if not is_dated(table):
        raise InputError(
            f"{where}: there are no dates. Add a `date` column, or `year` and `month`."
        )
    table = table[table[column].notna()]
    dates = table["date"] if "date" in table else _assemble_dates(table)
    if dates.isna().any():
        raise InputError(
            f"{where}, row {dates.index[dates.isna()][0]}: the date is missing or impossible. "
            "Write dates as 2020-01-31, and months as 1 to 12 or by name."
        )
    return pd.Series(table[column].to_numpy(float), pd.DatetimeIndex(dates)).sort_index()


def _assemble_dates(table: pd.DataFrame) -> pd.Series:
    year = table.get("year", ANY_YEAR)
    if "month" not in table:
        days = year * 1000 + pd.to_numeric(table["day"], errors="coerce")
        return pd.to_datetime(days.map("{:.0f}".format), format="%Y%j", errors="coerce")
    months = table["month"].astype("string")
    with_year = months.str.extract(r"^(\d{4})[-/](\d\d?)$")
    named = months.map(lambda text: month_number(joined_words(text)), na_action="ignore")
    parts = {
        "year": pd.to_numeric(with_year[0]).fillna(year),
        "month": pd.to_numeric(with_year[1].fillna(months), errors="coerce").fillna(named),
        "day": pd.to_numeric(table.get("day", 1), errors="coerce"),
    }
    return pd.to_datetime(pd.DataFrame(parts).astype(float), errors="coerce")


def without_sentinels(values: pd.Series, where: str) -> pd.Series:
    """Drop negative values, and runs of nines that stand far above the rest, or often above it."""
    nines = values[values.isin([value for value in values.unique() if _is_nines(value)])]
    highest = values[~values.isin(nines)].max()
    coded = [
        value
        for value, count in nines.value_counts().items()
        if value > highest * (1 if count >= 3 else 2 if value > 100 else 5)
    ]
    missing = (values < 0) | values.isin(coded)
    if missing.any():
        warn(
            "{record}: negative or sentinel values ({markers}) are taken as missing: {count:,} of "
            "{total:,}.",
            record=where,
            markers=listed(f"{value:.10g}" for value in values[missing].unique()),
            count=missing.sum(),
            total=len(values),
        )
    return values[~missing]


def _is_nines(value: float) -> bool:
    """As it is written or, since 9999.99 may have been stored as 9999.990234, to seven digits."""
    return value >= 99 and any(NINES.fullmatch(f"{value:.{digits}g}") for digits in (15, 7))


def _check_length(record: pd.Series, where: str) -> None:
    present = set(pd.DatetimeIndex(record.index).month)
    if missing := [name for month, name in enumerate(MONTHS, start=1) if month not in present]:
        raise InputError(
            f"{where}: the record is too short: it has {len(record):,} values, and none for "
            f"{listed(missing)}. A duration curve needs every month of the year; give single "
            "dry-season readings as inputs.spot_flows."
        )
    monthly = is_monthly(record)
    step, a_year = ("monthly", 12) if monthly else ("daily", 365)
    first, last = record.index[0], record.index[-1]
    gaps = len(pd.period_range(first, last, freq="M" if monthly else "D")) - len(record)
    log.info(
        f"{where}: {len(record):,} {step} flows from {first:%Y-%m-%d} to {last:%Y-%m-%d}, "
        f"{gaps:,} missing; mean {record.mean():,.4g} m³/s."
    )
    if len(record) < 0.9 * SHORT_YEARS * a_year:
        warn(
            "{record}: the record is short, with {years:.1f} years of values. It may hold no dry "
            "year, so its Q95 is uncertain.",
            record=where,
            years=len(record) / a_year,
        )
    if monthly:
        warn(
            "{record}: monthly means hide the driest days, so Q95 is on the high side.",
            record=where,
        )
