"""Exports in mixes of the awkward forms that systems write, with none of the product's code.

A form changes the lines of an export, and returns the words by which a message may name it. None means that the form is
clear, so that it must be read rightly.
"""

import csv
import io
from collections import Counter
from dataclasses import dataclass, field

from tests.tables.forms import save_book

SKUS = ["MUG-1", "PAN-20", "LID-3", "CUP-41", "JAR-5", "TIN-60"]
BINS = ["A", "B", "C", "D"]


@dataclass
class Export:
    """Rows by the titles of the columns, and the rows above the header."""

    rows: list
    title: list = field(default_factory=list)

    @property
    def lines(self):
        return [row for row in self.rows if "is_line" in row]

    def add_column(self, name, value):
        for row in self.lines:
            row[name] = value

    def total(self):
        return sum(row["quantity"] for row in self.lines)


def draw_export(rng, placed):
    """Lines of goods, in `placed` ones with their locations, and the pieces that they add up to."""
    rows = [
        {"sku": rng.choice(SKUS), "quantity": rng.choice([1, 2, 3, 6, 12, 30, 1200])} for _ in range(rng.randint(3, 9))
    ]
    rows = [row | {"is_line": True} | ({"location": rng.choice(BINS)} if placed else {}) for row in rows]
    pieces = Counter()
    for row in rows:
        pieces[(row["location"], row["sku"]) if placed else row["sku"]] += row["quantity"]
    return Export(rows), dict(pieces)


def packs(export, rng):
    export.add_column("UoM", "Units")
    for row in export.lines:
        if row["quantity"] % 6 == 0:
            row |= {"quantity": row["quantity"] // 6, "UoM": "Pack of 6"}
    loose = {row["sku"] for row in export.lines if row["UoM"] == "Units"}
    return "Pack of 6" if any(row["sku"] not in loose for row in export.lines) else None


def cancelled_lines(export, rng):
    if "location" not in export.rows[0]:
        export.add_column("Status", "Ready")
        export.rows.insert(1, export.rows[0] | {"quantity": 7, "Status": rng.choice(["Cancelled", "Storniert"])})


def other_site(export, rng):
    export.add_column("Plant", "North")
    export.rows.append(export.rows[0] | {"Plant": "South"})
    return "Plant"


def labels(export, rng):
    form = rng.choice(["[{}] Good one", "{}: Good one", "Good one ({})"])
    for row in export.lines:
        row["sku"] = form.format(row["sku"])
    return None if form[0] == "[" or len({row["sku"] for row in export.lines}) > 1 else "Good one"


def groups(export, rng):
    lines, export.rows, above = export.rows, [], rng.random() < 0.5
    for sku in dict.fromkeys(row["sku"] for row in lines):
        group = [row for row in lines if row["sku"] == sku]
        total = {"sku": f"{sku} ({len(group)})" if above else f"{sku} Total"}
        total["quantity"] = sum(row["quantity"] for row in group)
        export.rows += [total, *group] if above else [*group, total]


def total(export, rng):
    word = rng.choice(["Total", "Somme", "Итого", "", "*", "Kopsumma"])
    export.rows.append({"sku": word, "quantity": export.total()})
    return "Kopsumma" if word == "Kopsumma" else None


def pages(export, rng):
    export.title = [["Goods list, page 1"], []]
    at = rng.randint(1, len(export.rows) - 1)
    export.rows[at:at] = [{}, {"sku": "Goods list, page 2"}, {"is_header": True}]


def row_of_units(export, rng):
    export.rows.insert(0, {"quantity": rng.choice(["pcs", "-"])})


def footer(export, rng):
    export.rows += [{}, {"sku": rng.choice([f"{len(export.lines)} rows selected", "End of report"])}]


FORMS = [packs, cancelled_lines, other_site, labels, groups, total, pages, row_of_units, footer]


def save(export, rng, path):
    """Write the export as a workbook or as text, in one of the usual notations."""
    names = [name for name in export.lines[0] if name != "is_line"]
    rows = [names if "is_header" in row else [row.get(name, "") for name in names] for row in export.rows]
    grid = [*export.title, names, *rows]
    if rng.random() < 0.15:
        return save_book({"Sheet1": grid}, path.with_suffix(".xlsx"))
    separator, number = rng.choice([(",", "{}"), (",", "{:,.2f}"), (";", "{:,.2f}"), ("\t", "{}.0"), ("|", " {} ")])
    marks = str.maketrans(",.", ".,") if separator == ";" else {}
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(
        [number.format(cell).translate(marks) if isinstance(cell, int) else cell for cell in row] for row in grid
    )
    return path.write_bytes(text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])))
