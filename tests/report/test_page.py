import math
from dataclasses import replace

import pytest

from ssa_mip.report import write_report
from ssa_mip.report.plan_section import plan_story, priced_spots, verdict
from ssa_mip.report.walking_section import walking_story
from ssa_mip.report.words import number, percent


def test_the_plan_stands_beside_the_nearest_free_slot(corridor, plan):
    """That rule fills L1 and L2, for an objective of 71 or 68 by who goes first, against the plan's 32."""
    story = plan_story(corridor, plan)
    assert [8 * bar.value for bar in story.bars[1:]] in ([71, 32, 16], [68, 32, 16])
    assert story.verdicts[1].startswith("Putting each item in the free slot nearest to the depot does worse")
    assert "the corner at (0, 0)" in plan_story(replace(corridor, depot=None), plan).verdicts[1]
    assert story.verdicts[2].endswith("a further 50.0%.")


@pytest.mark.parametrize(
    ("plan", "rule", "words"),
    [(80, 100, "plan's radii are 20.0% shorter"), (99.5, 100, "as well"), (0, 0, "as well"), (100, 75, "does better")],
)
def test_a_rule_gets_its_due(plan, rule, words):
    """The page says so where a rule does as well as the plan, or better."""
    assert words in verdict(plan, rule, "A rule")


def test_walking_verdicts_respect_the_intervals(walking):
    """A difference is claimed only where the intervals show it, whoever it favours."""
    assert walking_story(walking).verdicts == [
        "With “This plan”, pickers walk 20.0% less than with “Random slots”.",
        "The simple rule “Nearest free slot” does as well as “This plan”, as far as these orders can tell.",
        "The simple rule “ABC classes” does better: pickers walk 25.0% less than with “This plan”.",
    ]
    walking[["low", "high", "saving_low", "saving_high"]] = math.nan
    story = walking_story(walking)
    assert all("as far as these orders can tell" in sentence for sentence in story.verdicts)
    assert "nan" not in str(story)


def test_levels_of_a_rack_share_a_price_row(corridor, plan):
    """Otherwise one tall rack would fill the list."""
    stacked = replace(corridor, location_xy=[(min(k, 7), 1) for k in range(11)])
    prices = plan.prices.copy()
    prices[6] = 5
    assert [(s.name, s.others) for s in priced_spots(stacked, replace(plan, prices=prices))] == [("L7", 1), ("L5", 0)]


def test_the_page_names_its_layout_and_notices(corridor, plan, tmp_path):
    """A reader can see what the figures rest on."""
    write_report(corridor, plan, tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "comes from one corridor" in page
    assert "1 notice about the data" in page
    assert "<li>2 returns were left out</li>" in page


def test_a_run_without_prices_gets_no_empty_part(corridor, plan, tmp_path):
    """The chart is still there."""
    write_report(corridor, replace(plan, prices=0 * plan.prices), tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert ('id="prices"' in page, 'id="progress"' in page) == (False, True)


def test_bad_arguments_leave_an_earlier_report_whole(corridor, plan, tmp_path):
    """A result for another warehouse is refused, also where its placements would fit."""
    path = tmp_path / "r.html"
    path.write_text("earlier")
    for warehouse, result, options, message in [
        (replace(corridor, weights=[1, 1, 1]), plan, {}, "no plan for this warehouse"),
        (replace(corridor, inbound=[7, 2, 0]), plan, {}, "no plan for this warehouse"),
        (corridor.instance, plan, {}, "must be a Warehouse"),
        (corridor, plan.placements[:1], {}, "must be a Result or the placements"),
        (corridor, "plan.csv", {}, "must be a Result or the placements"),
        (corridor, None, {}, "nothing to report"),
        (corridor, plan, {"walking": [1]}, "walking must be a table"),
    ]:
        with pytest.raises(ValueError, match=message):
            write_report(warehouse, result, path, **options)
    assert path.read_text() == "earlier"


def test_small_numbers_never_read_as_zero():
    """A gap of 0.002% is not shown as none."""
    assert [number(x) for x in (0, 0.000123456, 12.5, 1200)] == ["0", "0.000123", "12.5", "1,200"]
    assert [percent(x) for x in (0, 0.00002, 0.256)] == ["0.0%", "0.002%", "25.6%"]
