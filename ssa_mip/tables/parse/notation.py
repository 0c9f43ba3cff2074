"""Numbers, pairs of coordinates and dates, as people write them."""

import math
import re
import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from ssa_mip.tables.parse.cells import Number, Shown
from ssa_models.arrays import Floats

_SPACES = " '\u2019\u00a0\u2009\u202f"
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?"
        rf"|[1-9]\d{{0,2}}(?:(?:[{other}{_SPACES}]\d{{3}})+|(?:,\d\d)+,\d{{3}})(?:[{mark}]\d*)?)",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_PLAIN = {mark: str.maketrans(mark, ".", other + _SPACES) for mark, other in (".,", ",.")}
_NO_DATE_YEARS = {"0001": "1700", "9999": "2250"}
"""The years that systems write for no date, and years that sort alike within the range of pandas 2."""
_SPREADSHEET_DAYS, _SPREADSHEET_1970 = (29221, 109575), 25569
"""Spreadsheets number the days. These are their numbers for the years 1980 and 2200, and for 1970."""
_NARROW = {0xFEE0 + ord(c): c for c in "0123456789.,+-"}
_BRACKETS = re.compile(r"(?:point\s*z?\s*)?[(\[{](.*)[)\]}]", re.IGNORECASE)


def readings(cell: str) -> tuple[float, float]:
    """The cell's value with a decimal point, and with a decimal comma. NaN where it is no number that way."""
    if isinstance(cell, Shown):
        return cell.value, cell.value
    if isinstance(cell, Number) or (cell.isascii() and cell.isdigit()):
        return float(cell), float(cell)
    text = cell.removeprefix("'").translate(_NARROW).replace("\u2212", "-")
    if text.endswith("-"):
        text = "-" + text[:-1]
    elif text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    return _reading(text, "."), _reading(text, ",")


def _reading(text: str, mark: str) -> float:
    if not _FORMS[mark].fullmatch(text):
        return math.nan
    try:
        return float(text.translate(_PLAIN[mark]))
    except ValueError:  # 1,00,000 has no reading with a decimal comma.
        return math.nan


def split_pair(cell: str) -> tuple[str, str] | None:
    """The x and y of "[1.5, 2]", "(1,5; 2)", "1 2" or "1, 2, 0". A third number is a height, which is not walked."""
    inner = found[1].strip() if (found := _BRACKETS.fullmatch(cell)) else cell
    for separator in (";", "|", "/", ", ", None, ","):
        parts = [part.strip() for part in inner.split(separator)]
        # A bare 1,5,2 could hold a decimal comma.
        if len(parts) == 2 or (len(parts) == 3 and (separator != "," or found or "." in inner)):
            if any(np.isnan(readings(part)).all() for part in parts):
                continue
            x, y = (Number(part) if separator in (",", ", ") and _is_float(part) else part for part in parts[:2])
            return x, y
    return None


def _is_float(text: str) -> bool:
    return re.fullmatch(r"[+-]?\d*\.?\d+", text) is not None


def looks_like_pair(cell: str) -> bool:
    """Whether this cell shows by itself that it holds coordinates; "1,5" and "1 200" do not."""
    return bool(_BRACKETS.fullmatch(cell) or ", " in cell or ";" in cell) and split_pair(cell) is not None


def date_readings(cells: Sequence[str]) -> list[Floats]:
    """Each way to read all these dates, as seconds since 1970: none, one, or month first and day first.

    Numbers that are no dates, such as a running number, stay as they are: they still sort the orders.
    """
    texts = pd.Series([str(cell) for cell in cells], dtype=object)
    if not (serial := pd.to_numeric(texts, errors="coerce")).isna().any():
        if serial.between(*_SPREADSHEET_DAYS).all():
            return [(serial.to_numpy(dtype=float) - _SPREADSHEET_1970) * 86400]
        return _packed_dates(serial) or [serial.to_numpy(dtype=float)]
    for year, stand_in in _NO_DATE_YEARS.items():
        texts = texts.str.replace(rf"^((?:\d\d?\D){{2}})?{year}\b", rf"\g<1>{stand_in}", regex=True)
    if iso := _dates(texts, "ISO8601"):
        return iso
    day_first = [True] if re.match(r"\d\d?\.\d\d?\.", texts[0]) else [False, True]
    with warnings.catch_warnings(action="ignore"):
        forms = {guess_datetime_format(texts[0], dayfirst=first) for first in day_first} - {None}
        found = [dates for form in sorted(forms) for dates in _dates(texts, form)]
        if found or len(texts) > 20_000:  # Guessing the form cell by cell is slow.
            return found
        return [dates for first in day_first for dates in _dates(texts, "mixed", first)]


def _packed_dates(numbers: pd.Series) -> list[Floats]:
    """Dates of digits alone, as 20240131 or 31012024. As a number, the first of a month has lost its leading zero."""
    if not (numbers.between(1e6, 1e14) & (numbers % 1 == 0)).all():
        return []
    texts = numbers.astype(np.int64).astype(str)
    width = (int(texts.str.len().max()) + 1) // 2 * 2
    texts, time = texts.str.zfill(width), {8: "", 10: "%H", 12: "%H%M", 14: "%H%M%S"}[width]
    for days, year in ((["%Y%m%d"], texts.str[:2]), (["%m%d%Y", "%d%m%Y"], texts.str[4:6])):
        if year.isin(("19", "20", "21")).all() and (found := [d for day in days for d in _dates(texts, day + time)]):
            return found
    return []


def _dates(texts: pd.Series, form: str, day_first: bool = False) -> list[Floats]:
    dates = pd.to_datetime(texts, format=form, dayfirst=day_first, errors="coerce", utc=True)
    return [] if dates.isna().any() else [dates.dt.tz_localize(None).to_numpy("datetime64[us]").astype(np.int64) / 1e6]
