"""The study folder: two files for each finished run, each written whole, by one writer at a time.

A run's result is written before its record, so a run with a record is complete wherever a crash struck.
"""

import json
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ssa_mip.study.trials import Answer, Trial
from ssa_models.errors import UserError
from ssa_models.files import atomic
from ssa_models.result import Progress, Result
from ssa_models.storage import load, save

FORMAT, VERSION = "ssa-mip study", 1
MANIFEST, LOCK, DRAFTS = "study.json", ".lock", ".*.draft.*"
FIGURES = ("objective", "lower_bound", "gap", "runtime")
FIELDS = {"instance", "method", "fingerprint", "options", "status", "message", "release", *FIGURES}
Record = dict[str, Any]


@dataclass(frozen=True)
class Folder:
    """An open study folder. `records` holds every run that was ever kept in it, by key."""

    path: Path
    records: dict[str, Record]

    def keep(self, trial: Trial, answer: Answer) -> None:
        if answer.result:
            save(answer.result, self.path / result_file(trial.key))
        record = {
            "instance": trial.instance,
            "method": trial.method,
            "fingerprint": trial.fingerprint,
            "options": recorded(trial.options),
            "status": answer.status,
            "message": answer.message,
            "release": answer.release,
        } | {name: float(getattr(answer.result, name)) if answer.result else None for name in FIGURES}
        _write(self.path / "runs" / f"{trial.key}.json", record)
        self.records[trial.key] = record

    def history(self, key: str) -> tuple[Progress, ...]:
        """Empty where the saved result is damaged, or was deleted to save space. The record holds the figures."""
        try:
            result = load(self.path / result_file(key))
        except (OSError, ValueError):
            return ()
        return result.history if isinstance(result, Result) else ()


def result_file(key: str) -> str:
    return f"runs/{key}.npz"


def recorded(options: dict[str, Any]) -> dict[str, Any]:
    """The options as a record holds them. JSON has no infinity, so the time limit is text."""
    return options | {"time_limit": repr(options["time_limit"])}


@contextmanager
def open_folder(path: Path, digest: str, notify: Callable[[str], object]) -> Iterator[Folder]:
    """Create or reopen the folder, for this writer alone. `digest` identifies the study's TOML file."""
    if path.exists() and not path.is_dir():
        raise UserError(f"{path} is a file, but a study needs a folder")
    if not (path / MANIFEST).exists() and any(not file.name.startswith(".") for file in path.glob("*")):
        raise UserError(f"{path} holds other files and no study; choose a new or empty folder")
    path.mkdir(parents=True, exist_ok=True)
    with _locked(path):
        if _earlier_digest(path / MANIFEST) not in (None, digest):
            notify("The study's file changed since the last start. Finished runs that it still lists are kept.")
        _write(path / MANIFEST, {"format": FORMAT, "version": VERSION, "design": digest})
        (path / "runs").mkdir(exist_ok=True)
        for draft in [*path.glob(DRAFTS), *(path / "runs").glob(DRAFTS)]:
            draft.unlink()
        yield Folder(path, dict(_records(path / "runs", notify)))


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    """SQLite's file lock works on every system, ends with its process, and is not inherited by forked workers."""
    try:
        connection = sqlite3.connect(path / LOCK, timeout=0, isolation_level=None)
    except sqlite3.Error as error:
        raise OSError(f"cannot write in {path}: {error}") from error
    with closing(connection):
        try:
            connection.execute("PRAGMA journal_mode = OFF")
            connection.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                raise UserError(f"{path} is in use by a study that is still running") from error
            raise OSError(f"cannot lock {path / LOCK}: {error}") from error
        yield


def _earlier_digest(manifest: Path) -> str | None:
    if not manifest.exists():
        return None
    found = _read(manifest)
    if found.get("format") != FORMAT or not isinstance(found.get("version"), int):
        raise UserError(f"{manifest} is damaged, or was not written by ssa-mip")
    if found["version"] > VERSION:
        raise UserError(f"{manifest}: format {found['version']} needs a newer ssa-mip; this one reads {VERSION}")
    return found.get("design")


def _records(runs: Path, notify: Callable[[str], object]) -> Iterator[tuple[str, Record]]:
    for file in sorted(runs.glob("*.json")):
        if (record := _read(file)).keys() >= FIELDS:
            yield file.stem, record
        else:
            notify(f"{file} is damaged, so its run counts as not done.")


def _read(path: Path) -> Record:
    try:
        found = json.loads(path.read_bytes())
    except ValueError:
        return {}
    return found if isinstance(found, dict) else {}


def _write(path: Path, content: Record) -> None:
    with atomic(path) as draft:
        draft.write_text(json.dumps(content, indent=1) + "\n", encoding="utf-8")
