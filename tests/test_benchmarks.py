import sys
from importlib import import_module
from pathlib import Path

import pytest

import benchmarks

FILES = sorted(Path(benchmarks.__file__).parent.glob("*.py"))
COMMANDS = [file.stem for file in FILES if "\ndef main(" in file.read_text(encoding="utf-8")]


@pytest.mark.parametrize("name", COMMANDS)
def test_a_benchmark_explains_itself_without_running(name, monkeypatch, capsys):
    module = import_module(f"benchmarks.{name}")
    monkeypatch.setattr(sys, "argv", [name, "--help"])
    with pytest.raises(SystemExit, match="0"):
        module.main()
    assert module.__doc__.splitlines()[0] in capsys.readouterr().out
