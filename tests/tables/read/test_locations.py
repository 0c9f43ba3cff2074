"""The columns of the locations table that close a location or limit it."""

import numpy as np
import pandas as pd
import pytest

from ssa_mip import read_warehouse

BINS = pd.DataFrame({"location": list("ABCD"), "aisle": 1, "bay": [1, 2, 3, 4]})
INBOUND = pd.DataFrame({"sku": ["mug"], "quantity": 1})


def read(columns, /, **options):
    """With one slot in each location."""
    return read_warehouse(locations=BINS.assign(capacity=1, **columns), inbound=INBOUND, **options)


@pytest.mark.parametrize(
    "columns",
    [
        {"Active": [True, False, False, True]},
        {"is_active": [1, 0, 0, None]},
        {"Aktiv": ["ja", "nein", "Nein", "JA"]},
        {"Actif": ["VRAI", "FAUX", "FAUX", "VRAI"]},
        {"Inactive": ["No", "Yes", "Yes", "No"]},
        {"Einlagersperre": ["", "X", "X", ""]},
        {"disabled": [0, 1, 0, 0], "Is Group": [0, 0, 1, 0]},
        {"Is a Scrap Location?": [False, True, False, False], "blocked": ["no", "no", "gesperrt", ""]},
        {"Status": ["Active", "Not active", "On Hold", "Available"]},
        {"binStatus": ["OK", "Damaged goods", "QC", "not blocked"]},
        {"Location Type": ["Internal Location", "View", "Inventory Loss", "Internal Location"]},
        {"Zustand": ["frei", "gesperrt", "beschädigt", "belegt"]},
        {"Estado": ["activo", "bloqueado", "dañado", ""]},
    ],
    ids=lambda columns: next(iter(columns)),
)
def test_a_known_status_closes_locations(columns):
    """In several columns and languages, without a warning, unless it is switched off."""
    warehouse = read(columns)
    assert (warehouse.free.tolist(), warehouse.warnings) == ([1, 0, 0, 1], ())
    assert read(columns, columns={"locations.status": "", "blocked": ""}).free.all()


@pytest.mark.parametrize(
    "columns",
    [
        {"Status": ["01", "07", "07", "01"]},
        {"Käytössä": ["true", "false", "false", "true"]},
        {"Remark": ["fine", "Damaged", "Quarantine", "fine"]},
        {"Bin Type": ["Shelf", "Returns", "Z9", "Shelf"]},
    ],
    ids=lambda columns: next(iter(columns)),
)
def test_what_may_be_a_status_is_a_warning_whose_filter_keeps_the_good_rows(columns):
    """It names the column."""
    (warning,) = read(columns).warnings
    (where,) = (option.value for option in warning.options if option.name == "where")
    kept = read(columns, where=where)
    assert (next(iter(columns)) in warning, kept.locations, kept.warnings) == (True, ("A", "D"), ())


@pytest.mark.parametrize(
    "columns",
    [
        {"Type": ["Shelf", "Flow", "Drawer", "Full pallet"]},
        {"side": [0, 1, 0, 1], "Block": list("AABB"), "Group": [1, 2, 3, 4]},
        {"Status": ["Released"] * 4, "Active": [True] * 4, "Disabled": [None] * 4},
        {"Status": ["Cancelled", "Closed", "Open", "Open"], "order": [1, 2, 3, 4]},
    ],
    ids=lambda columns: next(iter(columns)),
)
def test_other_columns_close_nothing(columns):
    """The status in a file of order lines is that of the line."""
    warehouse = read(columns)
    assert (warehouse.free.all(), warehouse.warnings) == (True, ())


def test_a_status_may_be_named_and_never_closes_all():
    """A column that nobody has filled in says false everywhere."""
    named = read({"Remark": ["ok", "Damaged", "Quarantine", "ok"]}, columns={"locations.status": "Remark"})
    assert (named.free.tolist(), named.warnings) == ([1, 0, 0, 1], ())
    unfilled = read({"Active": [False] * 4})
    assert (unfilled.free.all(), "every location" in unfilled.warnings[0]) == (True, True)


def test_limits_are_read_by_their_usual_names_and_units():
    """An empty cell is no limit."""
    limits = {"Max Volume (m³)": [0.05, 0.05, None, 1], "Traglast [g]": 2500, "Max Products": [1, 2, 3, None]}
    rules = read(limits, skus=pd.DataFrame({"sku": ["mug"], "volume (l)": 1, "kg": 1})).rules
    assert np.array_equal(rules.location_volume / rules.sku_volume, [50, 50, np.nan, 1000], equal_nan=True)
    assert (rules.location_kg / rules.sku_kg).tolist() == [2.5] * 4
    assert np.array_equal(rules.location_skus, [1, 2, 3, np.nan], equal_nan=True)


@pytest.mark.parametrize(
    ("values", "limits"),
    [
        (["high", 1, 1, 1], None),
        ([-1, 1, 1, 1], None),
        ([0, 0, 0, 2], [np.nan] * 3 + [2]),
        ([0, 2, 2, 2], [0, 2, 2, 2]),
    ],
)
def test_a_doubtful_limit_is_a_warning(values, limits):
    """One that is no number is left out. Zeros in most rows are limits that nobody entered."""
    warehouse = read({"max_skus": values})
    assert "max_skus" in warehouse.warnings[0]
    found = warehouse.rules.location_skus
    assert found is None if limits is None else np.array_equal(found, limits, equal_nan=True)
