"""The units that a column's name may end in, as in "x (cm)", "Volume [m³]" or "max_weight_lb"."""

import re
import unicodedata
from collections.abc import Mapping

Units = Mapping[str, float]
"""The size of each unit, by its name in lower case and without spaces or points."""


def _units(sizes: dict[str, float]) -> Units:
    return {name: size for names, size in sizes.items() for name in names.split()}


LENGTH = _units(
    {
        "mm millimetre millimetres millimeter millimeters": 0.001,
        "cm centimetre centimetres centimeter centimeters zentimeter": 0.01,
        "dm": 0.1,
        "m metre metres meter meters metros metri": 1,
        "in inch inches zoll": 0.0254,
        "ft foot feet": 0.3048,
        "yd yard yards": 0.9144,
    }
)
"""Lengths, in metres."""
VOLUME = _units(
    {
        "mm3": 1e-6,
        "ml cm3 ccm cc": 0.001,
        "cl": 0.01,
        "l lt ltr litre litres liter liters litros litri dm3 cdm": 1,
        "m3 cbm cubicmetres cubicmeters": 1000,
        "in3 cuin cubicinches": 0.016387064,
        "ft3 cuft cft cubicfeet": 28.316846592,
        "gal gallons": 3.785411784,
    }
)
"""Volumes, in litres."""
MASS = _units(
    {
        "mg": 1e-6,
        "g gr gram grams gramm grammes": 0.001,
        "kg kgs kilo kilos kilogram kilograms kilogramm": 1,
        "t tonne tonnes tonnen": 1000,
        "oz ounces": 0.028349523125,
        "lb lbs pound pounds": 0.45359237,
    }
)
"""Masses, in kilograms."""

_ENDINGS = (
    re.compile(r"(.*?)\s*[(\[](?:(?:in|en) )?([^()\[\]]+)[)\]]"),
    re.compile(r"(.*?)(?:[ _](?:in|en))?[ _/,]+((?:cu[ _.]+|cubic[ _])?[^ _/,]+)"),
    re.compile(r"(.*[a-z])([A-Z][A-Za-z]*\d?)"),
    re.compile(r"()(.+)"),
)


def split_unit(title: str, units: Units) -> tuple[str, float | None]:
    """The title without its unit, and the size of that unit. None if it does not end in one of these units."""
    text = unicodedata.normalize("NFKC", title[:100]).strip()
    for ending in _ENDINGS:
        if (found := ending.fullmatch(text)) and (name := re.sub(r"[\s_.^]", "", found[2]).casefold()) in units:
            return found[1], units[name]
    return title, None


def unit_of(title: str, units: Units) -> float | None:
    """The size of the unit that this title ends in, or None."""
    return split_unit(title, units)[1]
