"""A table of texts as Markdown or LaTeX, in which users' text stays text."""

import html
import re
from collections.abc import Sequence

Rows = Sequence[Sequence[str]]
LATEX = {
    **{mark: "\\" + mark for mark in "&%$#_{}"},
    # After the end of a row, [ and * would be read as its arguments. The others form ligatures or babel's shorthands.
    **{mark: "{" + mark + "}" for mark in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
}


def markdown_table(rows: Rows, left: int) -> str:
    """The first row is the header. The first `left` columns are flush left, and the others flush right."""
    header, *body = ([_markdown(cell) for cell in row] for row in rows)
    rule = ["---" if k < left else "--:" for k in range(len(header))]
    return "".join(f"| {' | '.join(row)} |\n" for row in [header, rule, *body])


def latex_table(rows: Rows, left: int) -> str:
    """The same table as a `tabular` with the rules of the package booktabs."""
    header, *body = (" & ".join(map(_latex, row)) + r" \\" for row in rows)
    begin = rf"\begin{{tabular}}{{{'l' * left}{'r' * (len(rows[0]) - left)}}}"
    return "\n".join([begin, r"\toprule", header, r"\midrule", *body, r"\bottomrule", r"\end{tabular}", ""])


def _markdown(text: str) -> str:
    """An underscore between letters or digits has no meaning in Markdown, and is left readable."""
    marks = r"[\\`*\[\]|~$]|(?<![^\W_])_|_(?![^\W_])"
    return html.escape(re.sub(marks, r"\\\g<0>", _one_line(text)), quote=False)


def _latex(text: str) -> str:
    return re.sub(r"-(?=-)", "-{}", "".join(LATEX.get(mark, mark) for mark in _one_line(text)))


def _one_line(text: str) -> str:
    return "".join(mark if mark.isprintable() else " " for mark in text)
