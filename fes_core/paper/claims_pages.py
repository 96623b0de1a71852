"""The table of claims as a Markdown page and as an HTML page."""

from collections import Counter
from html import escape

from fes_core.arrays import Columns

_TITLE = "The claims of arXiv:1208.3621"
_COLUMNS = ("figure", "claim", "verdict", "measured", "criterion")
_STYLE = (
    "body{font:14px sans-serif;margin:2em;background:#fff}table{border-collapse:collapse}"
    "th,td{padding:.3em .7em;border-bottom:1px solid #ccc;text-align:left;vertical-align:top}"
    ".flagged{background:#fdf0d5}"
)


def _counts(claims: Columns) -> str:
    """Return a sentence that counts the claims with each verdict."""
    return ", ".join(f"{count} {name}" for name, count in Counter(claims["verdict"]).items()) + "."


def _rows(claims: Columns) -> list[tuple[str, ...]]:
    return list(zip(*(claims[name] for name in _COLUMNS), strict=True))


def markdown(claims: Columns) -> str:
    """Return the claims as a Markdown page."""
    rows = [_COLUMNS, ("---",) * len(_COLUMNS), *_rows(claims)]
    lines = ["| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in rows]
    return "\n".join([f"# {_TITLE}", "", _counts(claims), "", *lines, ""])


def html(claims: Columns) -> str:
    """Return the claims as an HTML page, which highlights those that are not fully reproduced."""
    lines = [
        f'<!doctype html><meta charset="utf-8"><title>{_TITLE}</title><style>{_STYLE}</style>',
        f"<h1>{_TITLE}</h1><p>{_counts(claims)}</p><table>",
        "<tr>" + "".join(f"<th>{name}</th>" for name in _COLUMNS) + "</tr>",
    ]
    for row in _rows(claims):
        cells = "".join(f"<td>{escape(cell)}</td>" for cell in row)
        lines.append(
            f"<tr>{cells}</tr>" if "reproduced" in row else f'<tr class="flagged">{cells}</tr>'
        )
    return "\n".join([*lines, "</table>", ""])
