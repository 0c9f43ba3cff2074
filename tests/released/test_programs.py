"""The commands and the Python programs of a release, from its docs and examples, run unchanged."""

import json
import shutil
from pathlib import Path

import pytest

from tests.released.answers import answers

RELEASE = Path(__file__).parent / "0f037b5"
PROGRAMS = sorted([*RELEASE.glob("docs/*.txt"), *RELEASE.glob("examples/*.py")])


def test_every_command_keeps_its_exit_codes_and_json_keys(tmp_path):
    for old, new in zip(json.loads((RELEASE / "answers.json").read_text()), answers(tmp_path), strict=True):
        assert (new["line"], new["exit_code"]) == (old["line"], old["exit_code"])
        assert set(old["keys"]) - set(new["keys"]) == set(), old["line"]


@pytest.mark.parametrize("program", PROGRAMS, ids=lambda path: path.stem)
def test_each_released_program_runs(program, tmp_path, monkeypatch):
    """Its own assertions hold."""
    shutil.copytree(RELEASE / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    exec(compile(program.read_text(encoding="utf-8"), program.name, "exec"), names)
    assert "ssa_mip" in names
