"""One self-contained HTML page."""

import base64
import io
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path

import jinja2
import matplotlib.pyplot as plt
from matplotlib.figure import Figure

from .summary import Summary, show_cell

_NO_STAMP = {"svg": {"Date": None, "Creator": None}, "png": {"Software": None}, "pdf": {"CreationDate": None}}


def as_html(summary: Summary, figures: Mapping[str, Callable[[], Figure]]) -> str:
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters["cell"] = show_cell
    template = environment.from_string(Path(__file__).with_name("report.html").read_text(encoding="utf-8"))
    images = {name: base64.b64encode(as_image(draw(), "svg")).decode() for name, draw in figures.items()}
    return template.render(summary=summary, images=images)


def as_image(figure: Figure, kind: str) -> bytes:
    """Render and close the figure. SVG keeps its text as text, so a browser finds a font for any script."""
    buffer = io.BytesIO()
    with plt.rc_context({"svg.fonttype": "none", "svg.hashsalt": "bkf_r"}), warnings.catch_warnings():
        if kind == "svg":
            warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(buffer, format=kind, dpi=110, metadata=_NO_STAMP[kind])
    plt.close(figure)
    return buffer.getvalue()
