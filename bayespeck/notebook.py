"""Results as tables in a notebook."""

from collections.abc import Iterable, Mapping
from html import escape

import pandas as pd

# A notebook would take a name between dollar signs for a formula.
_PLAIN = '<div class="tex2jax_ignore mathjax_ignore">'


def shown(title: str, tables: Mapping[str, pd.DataFrame | None], warnings: Iterable[str]) -> str:
    parts = [f"<p><strong>{escape(title)}</strong></p>"]
    parts += [f"<p>Warning: {escape(str(warning))}</p>" for warning in warnings]
    for caption, table in tables.items():
        if table is not None and len(table):
            markup = table.to_html(index=False, max_rows=40, na_rep="", float_format=_figure)
            parts.append(f"<p>{escape(caption)}</p>{markup}")
    return "\n".join([_PLAIN, *parts, "</div>"])


def _figure(value: float) -> str:
    return f"{value:.3g}" if abs(value) < 100 else f"{value:.1f}"
