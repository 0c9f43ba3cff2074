"""What the title of a column says: which of our columns it may be, or which size it counts."""

import re
from functools import lru_cache

from ssa_mip.tables.parse.units import LENGTH, MASS, VOLUME, split_unit
from ssa_mip.tables.schema import LENGTHS, MASSES, NESTED, RANKS, VOLUMES, WITH_UNITS, columns_of, key

_UNIT = re.compile(r"\s*([(\[][^()\[\]]*[)\]]|[ _](mm|cm|m|ft|pcs))$", re.IGNORECASE)
_PATH = re.compile(r"\s*(?:/| : |(?<=[a-z]{2})\.(?=[a-zA-Z]{3}))\s*")
_CHILD = re.compile(r"(.+?) \((?:.* )?(?:items?|lines?)\)", re.IGNORECASE)
_LABELS = ("name", "displayname", "completename", "fulllocationname", "nom", "nombre")
_OTHER_THINGS = re.compile("price|preis|prix|precio|cost|weight|volume|value|customer|partner|vendor|supplier|packag")
_SIZE = re.compile(
    r"(?:size|sz|größe|groesse|gr|taille|talla|taglia|maat|eu|uk|us)[ ._:-]*(\d{1,3}(?:[.,]5)?|[2-5]?x*[sml])"
    r"|(x{0,3}[sml]|[2-5]xl|[2-5]\d(?:[.,]5)?)",
    re.IGNORECASE,
)


@lru_cache(maxsize=4096)
def ranks_of(title: str, table: str) -> dict[str, float]:
    """The columns of the table that this title is a name of, each with the name's rank. The lowest is best."""
    columns: tuple[str, ...]
    spellings = [(key(title), 0.0, columns_of(table))]
    if (plain := _UNIT.sub("", title)) != title:
        spellings.append((key(plain), 0.5, WITH_UNITS))
    for units, columns in ((LENGTH, LENGTHS), (VOLUME, VOLUMES), (MASS, MASSES)):
        plain, size = split_unit(title, units)
        if size is not None:
            # With a unit of mass, a weight is a mass and not how often the SKU is picked.
            spellings.append(("kg" if units is MASS and key(plain) == "weight" else key(plain), 0.5, columns))
    spellings += [(key(name), 0.75, NESTED) for name in _own_names(title)]
    ranks: dict[str, float] = {}
    for name, penalty, columns in spellings:
        for column in columns:
            if column in columns_of(table) and name in RANKS[column]:
                ranks.setdefault(column, RANKS[column][name] + penalty)
    return ranks | {column: -2 if title == column else -1 for column in ranks if title.casefold() == column}


def is_nested(title: str) -> bool:
    """Whether this is a field of a document's lines, as "Order Lines/Product" and "Item Code (Items)" are."""
    return bool(_CHILD.fullmatch(title) or (len(path := _PATH.split(title)) > 1 and not RANKS["sku"].get(key(path[0]))))


def _own_names(title: str) -> list[str]:
    """The field's name without the path to it. "Product/Name" is the product."""
    if child := _CHILD.fullmatch(title):
        return [child[1]]
    *path, last = _PATH.split(title)
    if not path or _OTHER_THINGS.search(key(path[-1])):
        return []
    return [path[-1] + last, path[-1] if key(last) in _LABELS else last]


def size_in(title: str) -> str | None:
    """The 38 of "Size 38", or the XL of "XL"."""
    found = _SIZE.fullmatch(title)
    return (found[1] or found[2]) if found else None
