"""Small warehouses to overwrite with one's own rows, one for each kind of layout."""

import pandas as pd

from ssa_models.errors import UserError

_CODES = ["A-1", "A-2", "A-3", "B-1", "B-2", "B-3"]
_FLOOR = [
    [".", ".", ".", ".", "."],
    [".", "A-1", ".", "B-1", "."],
    [".", "A-2", ".", "B-2", "."],
    [".", "A-3", ".", "B-3", "."],
    ["depot", ".", ".", ".", "."],
]


def template(layout: str) -> dict[str, pd.DataFrame]:
    """Tables that can be solved as they are."""
    xy = {"x": [0, 0, 0, 3, 3, 3], "y": [1, 2, 3, 1, 2, 3]}
    places = {"aisles": {"aisle": [1, 1, 1, 2, 2, 2], "bay": xy["y"]}, "coordinates": xy, "walkways": xy, "floor": {}}
    if layout not in places:
        raise UserError(f"layout is {layout!r}, but must be one of {', '.join(places)}")
    rules = {"capacity": 2, "class": [1, 1, 2, 1, 1, 2], "zone": "", "blocked": "no"}
    tables = {"locations": pd.DataFrame({"location": _CODES, **places[layout], **rules})}
    if layout == "walkways":
        pieces = [(0, 0, 0, 4), (3, 0, 3, 4), (0, 0, 3, 0), (0, 4, 3, 4)]
        tables["walkways"] = pd.DataFrame(pieces, columns=["x1", "y1", "x2", "y2"])
    if layout == "floor":
        tables["floor"] = pd.DataFrame(_FLOOR[1:], columns=_FLOOR[0])
    skus = ["MUG", "LAMP", "TOWEL"]
    return tables | {
        "stock": pd.DataFrame({"location": ["A-1", "B-3"], "sku": ["MUG", "LAMP"], "quantity": [10, 1]}),
        "inbound": pd.DataFrame({"sku": skus, "quantity": [30, 2, 40]}),
        "skus": pd.DataFrame({"sku": skus, "weight": None, "class": [1, 2, 1], "zone": "", "per_slot": [12, 2, 20]}),
        "orders": pd.DataFrame(
            {
                "order": ["1001", "1001", "1002", "1002"],
                "sku": ["MUG", "LAMP", "MUG", "TOWEL"],
                "quantity": [2, 1, 6, 4],
                "date": ["2024-12-30", "2024-12-30", "2024-12-31", "2024-12-31"],
            }
        ),
    }
