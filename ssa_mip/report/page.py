"""The HTML report: one file, with its style, scripts and data inside."""

import base64
import hashlib
from importlib.metadata import version
from importlib.resources import files
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from numpy.typing import ArrayLike

from ssa_mip.report.data import script_data
from ssa_mip.report.facts import require_plan
from ssa_mip.report.given import GIVEN, as_result
from ssa_mip.report.plan_section import plan_story, priced_spots
from ssa_mip.report.walking_section import walking_story
from ssa_mip.report.words import number
from ssa_models.errors import UserError
from ssa_models.files import PathLike, atomic
from ssa_models.notices import Kind
from ssa_models.result import Result
from ssa_models.warehouse import Warehouse
from ssa_models.wording import counted

SCRIPTS = ("text.js", "camera.js", "map.js", "table.js", "history.js", "main.js")


def write_report(
    warehouse: Warehouse, result: Result | ArrayLike | None, path: PathLike, *, walking: pd.DataFrame | None = None
) -> None:
    """Write a page that explains a plan and needs no network.

    Args:
        warehouse: the warehouse whose instance was solved.
        result: a Result, or the placements of a plan from anywhere. With None, the page shows `walking` only.
        path: the file to write.
        walking: what `compare_policies` returned, to show how far pickers walk.
    """
    require_plan(warehouse, result if isinstance(result, Result) else None)
    if result is not None and not isinstance(result, Result):
        result = as_result(warehouse, result)
    if result is None and walking is None:
        raise UserError("result and walking are both None, so there is nothing to report")
    page = _templates().get_template("page.html")
    script = "\n".join(map(_asset, SCRIPTS))
    html = page.render(
        warehouse=warehouse,
        # The page names the layout in its own words.
        notices=[notice for notice in warehouse.notices if notice.kind not in (Kind.DISTANCES, Kind.LEFT_OVER)],
        left_over=[notice for notice in warehouse.notices if notice.kind is Kind.LEFT_OVER],
        walking=None if walking is None else walking_story(walking),
        release=version("ssa-mip"),
        style=Markup(_asset("page.css")),
        script=Markup(script),
        # The page's policy lets this one script run and loads nothing, whatever text a warehouse holds.
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        **(_about_plan(warehouse, result) if result else {"title": "Walking by way of putting away", "plan": None}),
    )
    with atomic(path) as draft:
        draft.write_text(html, encoding="utf-8", errors="xmlcharrefreplace")


def _about_plan(warehouse: Warehouse, result: Result) -> dict[str, Any]:
    return {
        "title": "Put-away plan",
        "plan": plan_story(warehouse, result),
        "from_run": result.method != GIVEN,
        "prices": priced_spots(warehouse, result),
        "blocked": warehouse.rules.blocked is not None and warehouse.rules.blocked.any(),
        "data": script_data(warehouse, result),
    }


def _templates() -> Environment:
    loader = PackageLoader("ssa_mip.report", "assets")
    templates = Environment(loader=loader, autoescape=True, undefined=StrictUndefined)
    templates.filters |= {"number": number, "counted": counted}
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return templates


def _asset(name: str) -> str:
    return (files("ssa_mip.report") / "assets" / name).read_text(encoding="utf-8")
