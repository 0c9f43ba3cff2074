"""The HTML page: one file, with its style, scripts and data inside."""

import base64
import hashlib
from datetime import datetime
from importlib.resources import files
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from ssa_mip import __version__
from ssa_mip.report.charts import history_chart, moves_chart, weeks_chart
from ssa_mip.report.contents import GIVEN, ReportContents, about_walking, measures_plan
from ssa_mip.report.data import moves_data, plan_data
from ssa_mip.report.formatting import Figure, number, place
from ssa_mip.report.moves_section import moves_section
from ssa_mip.report.plan_section import plan_section
from ssa_mip.report.prices_section import LIMITS, priced_spots, worth_of_room
from ssa_mip.report.walking_section import WalkingSection, advice_sentences, walking_section
from ssa_models.files import PathLike, atomic
from ssa_models.notices import Kind
from ssa_models.result import Result
from ssa_models.wording import counted

SCRIPTS = ("text.js", "camera.js", "map.js", "goods.js", "table.js", "chart.js", "explorer.js", "main.js")
STYLES = ("page.css", "explorer.css", "print.css")


def write_page(contents: ReportContents, path: PathLike) -> None:
    page = html(contents)
    with atomic(path) as draft:
        draft.write_text(page, encoding="utf-8", errors="xmlcharrefreplace")


def html(contents: ReportContents) -> str:
    warehouse, table = contents.warehouse, contents.walking
    walking = None if table is None else walking_section(table)
    left_over = _left_over(contents)
    parts: dict[str, Any] = {"title": "Walking by way of putting away", "lead": "", "data": {}, "charts": {}}
    parts |= {"figures": walking.figures if walking else [], "plan": None, "moves": None, "prices": None}
    if contents.result is not None:
        parts |= _about_plan(contents, contents.result, walking, left_over is not None)
    elif contents.moves is not None:
        moves = moves_section(contents.moves, warehouse.picking)
        parts |= {"title": "Move list", "moves": moves, "lead": moves.lead, "figures": moves.figures}
        if len(contents.moves):
            parts |= {"data": moves_data(contents, contents.moves), "charts": {"curve": moves_chart(moves.curve)}}
    if contents.by_week is not None:
        parts["charts"]["weeks"] = weeks_chart(contents.by_week)
    # A table that was measured from a depot of the caller's says so. Any other was measured from the guessed one.
    guessed = warehouse.depot is None and (
        table is None or "guessed_depot" not in table or table["guessed_depot"].any()
    )
    warnings = [*warehouse.warnings, *(contents.result.warnings if contents.result else ())]
    # The page names the layout and what is left over in its own words.
    notices = [n for n in warehouse.notices if not n.is_warning and n.kind not in (Kind.DISTANCES, Kind.LEFT_OVER)]
    script = "\n".join(map(_asset, SCRIPTS))
    return (
        _templates()
        .get_template("page.html")
        .render(
            warehouse=warehouse,
            written=datetime.now(),
            warnings=list(map(contents.spell, warnings)),
            notices=list(map(contents.spell, notices)),
            left_over=left_over,
            walking=walking,
            advice=advice_sentences(contents.advice),
            guessed_depot=place(contents.depot, warehouse.layout.storeys) if guessed else None,
            release=__version__,
            style=Markup("\n".join(map(_asset, STYLES))),
            script=Markup(script),
            # The page's policy lets this one script run and loads nothing, whatever text a warehouse holds.
            script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
            **parts,
        )
    )


def _about_plan(
    contents: ReportContents, result: Result, walking: WalkingSection | None, partial: bool
) -> dict[str, Any]:
    """The cards are those of the plan's own goal. Walking, where it was measured, joins those on radii."""
    plan, for_walking = plan_section(contents, result, partial), about_walking(result, contents.walking)
    on_walking = walking.figures if walking and measures_plan(contents.walking) else []
    figures = on_walking if for_walking else [*plan.figures, *on_walking[:1]]
    if contents.left_over is not None and partial:
        figures = [
            *figures,
            Figure(counted(contents.left_over["quantity"].sum(), "piece"), "left over for lack of room"),
        ]
    priced = worth_of_room(contents.warehouse, result)
    binding = np.bincount(np.zeros(0, int) if priced.binding is None else priced.binding, minlength=len(LIMITS))
    limits = [(k, name, int(binding[k])) for k, name in enumerate(LIMITS) if binding[k]]
    spots = priced_spots(contents.warehouse, priced)
    searched = result.method != GIVEN and not for_walking and len(result.placements) > 0
    return {
        "title": "Put-away plan",
        "lead": plan.lead,
        "figures": figures,
        "plan": plan,
        "placing": len(result.placements) > 0,
        "for_walking": for_walking,
        "prices": {"spots": spots, "loss": priced.loss, "limits": limits} if spots and not for_walking else None,
        "data": plan_data(contents, result, priced),
        "charts": {"history": history_chart(result)} if searched else {},
    }


def _left_over(contents: ReportContents) -> dict[str, Any] | None:
    """Every row that found no room. Without the table, only the warehouse's notice can be shown."""
    rest = contents.left_over
    if rest is None or rest.empty:
        notices = [notice for notice in contents.warehouse.notices if notice.kind is Kind.LEFT_OVER]
        return {"text": " ".join(notices), "rows": []} if notices else None
    goods = f"{counted(rest['quantity'].sum(), 'piece')} of {counted(rest['sku'].nunique(), 'SKU')}"
    return {"text": f"Left over for lack of room: {goods}.", "rows": rest.to_dict("records")}


def _templates() -> Environment:
    loader = PackageLoader("ssa_mip.report", "assets")
    templates = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    templates.filters |= {"number": number, "counted": counted}
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return templates


def _asset(name: str) -> str:
    return (files("ssa_mip.report") / "assets" / name).read_text(encoding="utf-8")
