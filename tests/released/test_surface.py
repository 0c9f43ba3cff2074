"""A program written against a release keeps working. Each JSON file beside this one records a release's surface."""

import json
from pathlib import Path

import pytest

from tests.released.surface import calls, commands

RELEASES = sorted(Path(__file__).parent.glob("*.json"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text())


def broken_calls(old, new):
    """Why a call that fitted the old arguments may not fit the new ones."""
    old, new = ([entry.split(" ", 2) for entry in listed] for listed in (old, new))
    now = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    for place, (name, kind, default) in enumerate(old):
        if name not in now:
            yield f"{name} is gone"
        elif kind == "POSITIONAL_OR_KEYWORD" and now[name][:2] != (place, kind):
            yield f"{name} has moved"
        elif default not in ("required", now[name][2]):
            yield f"{name} has another default"
    for name, kind, default in new:
        if default == "required" and not kind.startswith("VAR_") and name not in [entry[0] for entry in old]:
            yield f"{name} is new and required"


def test_every_released_call_still_fits(released):
    now = calls()
    assert [name for name in released["calls"] if name not in now] == []
    assert [(name, why) for name, old in released["calls"].items() for why in broken_calls(old, now[name])] == []


def test_every_released_command_and_flag_remains(released):
    now = commands()
    for name, command in released["commands"].items():
        assert len(now[name]["arguments"]) >= len(command["arguments"]), name
        assert command["flags"].items() <= now[name]["flags"].items(), name


@pytest.mark.parametrize(
    ("new", "why"),
    [
        (["a POSITIONAL_OR_KEYWORD required"], "b is gone"),
        (["a POSITIONAL_OR_KEYWORD required", "b KEYWORD_ONLY 1"], "b has moved"),
        (["a POSITIONAL_OR_KEYWORD required", "b POSITIONAL_OR_KEYWORD 2"], "b has another default"),
        (
            ["a POSITIONAL_OR_KEYWORD required", "b POSITIONAL_OR_KEYWORD 1", "c KEYWORD_ONLY required"],
            "c is new and required",
        ),
    ],
)
def test_each_kind_of_break_is_noticed(new, why):
    assert list(broken_calls(["a POSITIONAL_OR_KEYWORD required", "b POSITIONAL_OR_KEYWORD 1"], new)) == [why]
