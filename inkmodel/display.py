"""HTML for notebooks. All that is given is escaped."""

from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colour.colorimetry import lab_to_srgb

MOST_ROWS = 10


def swatch(lab: Floats, title: str = "") -> str:
    if not np.isfinite(lab).all():
        return ""
    colour = bytes(np.rint(255 * np.clip(lab_to_srgb(lab), 0, 1)).astype(np.uint8)).hex()
    style = f"display:inline-block;width:2em;height:1.3em;border:1px solid #888;background:#{colour}"
    return f'<span title="{escape(title)}" style="{style}"></span>'


def html_lines(title: str, lines: Sequence[str] = ()) -> str:
    return f"<p><b>{escape(title)}</b>{''.join(f'<br>{escape(line)}' for line in lines)}</p>"


def html_table(title: str, columns: Sequence[tuple[str, Any]], total: int = 0, notes: Sequence[str] = ()) -> str:
    """A column of (rows, 3) Lab is drawn as swatches. `total` counts the rows that were left out too."""
    heads = "".join(f"<th>{escape(name)}</th>" for name, _ in columns)
    rows = list(zip(*(cells for _, cells in columns), strict=True))
    body = "".join(f"<tr>{''.join(f'<td>{_cell(cell)}</td>' for cell in row)}</tr>" for row in rows)
    more = f"<p>and {total - len(rows)} more</p>" if total > len(rows) else ""
    return f"{html_lines(title, notes)}<table><tr>{heads}</tr>{body}</table>{more}"


def _cell(value: object) -> str:
    if isinstance(value, np.ndarray):
        return swatch(value, "L* {:.1f}, a* {:.1f}, b* {:.1f}".format(*value))
    if isinstance(value, float):
        return "" if np.isnan(value) else f"{value:.2f}"
    return escape(str(value)[:60])
