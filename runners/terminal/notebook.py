"""The command's tables and sentences as HTML, for a notebook."""

from collections.abc import Sequence
from html import escape

from runners.statistics.statistics import Statistics
from runners.terminal.tables import TextTable, blocks


def as_html(results: Statistics) -> str:
    opening, *rest = blocks(results)
    parts = [f"<p>{'<br>'.join(map(escape, opening))}</p>"]
    for block in rest:
        parts.append(
            _table(block) if isinstance(block, TextTable) else f"<p>{escape(' '.join(block))}</p>"
        )
    return "\n".join(parts)


def _table(table: TextTable) -> str:
    head = _row("th", [" ".join(column[:2]).strip() for column in table.columns], table.left)
    rows = zip(*(column[2:] for column in table.columns), strict=True)
    body = "\n".join(_row("td", row, table.left) for row in rows)
    return f"<table>\n<thead>{head}</thead>\n<tbody>\n{body}\n</tbody>\n</table>"


def _row(tag: str, texts: Sequence[str], left: int) -> str:
    cells = (
        f'<{tag} style="text-align: {"left" if place < left else "right"}">'
        f"{escape(' '.join(text.split()))}</{tag}>"
        for place, text in enumerate(texts)
    )
    return f"<tr>{''.join(cells)}</tr>"
