"""The options that messages suggest, spelt as flags that can be pasted into a shell."""

import re
import shlex
import sys
from collections.abc import Mapping

from ssa_models.notices import Option, spelt

_SINGULAR = {"tables": "table", "columns": "column", "defaults": "default"}


def with_flags(text: str) -> str:
    """A notice, a problem's cause or an error's message, for the command line."""
    return spelt(text, _flag)


def _flag(option: Option) -> str:
    flag, value = "--" + _SINGULAR.get(option.name, option.name).replace("_", "-"), option.value
    if value is None or value is True:
        return flag
    if isinstance(value, Mapping):
        pairs = [f"{key}={one}" for key, given in value.items() for one in _each(given)]
        return " ".join(f"{flag} {pasteable(pair)}" for pair in pairs)
    return f"{flag} {pasteable(','.join(map(str, _each(value))) or 'none')}"


def _each(value: object) -> list[object]:
    return list(value) if isinstance(value, list | tuple) else [value]


def pasteable(text: str) -> str:
    """One argument, quoted for the user's shell. Double quotes work in all, but sh acts on a few characters inside."""
    if re.fullmatch(r"[\w.,/:+-]+", text):
        return text
    if sys.platform == "win32":  # There a backslash is special only before a quote, and single quotes are text.
        return '"' + re.sub(r'(\\*)("|$)', r"\1\1\2\2", text) + '"'
    return shlex.quote(text) if re.search(r'["$`!]|\\(\\|$)', text) else f'"{text}"'
