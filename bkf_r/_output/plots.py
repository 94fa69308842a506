"""Plots of a selection. Each is a pyplot figure, so ``plt.show()`` and notebooks display it."""

from collections.abc import Iterable
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from .summary import printable

BLUE, GREY, RED = "#0072b2", "#a6adb4", "#d55e00"
_MOST_NAMES = 50


def new_figure(size: tuple[float, float], rows: int = 1, columns: int = 1, **options: Any) -> tuple[Figure, Any]:
    figure, axes = plt.subplots(rows, columns, figsize=size, layout="constrained", **options)
    for ax in figure.axes:
        ax.spines[["top", "right"]].set_visible(False)
    return figure, axes


def label(name: Any, longest: int = 36) -> str:
    """A name as plain text, shortened in the middle, where long names differ least."""
    text = printable(str(name))
    if len(text) > longest:
        text = f"{text[: longest // 2]}…{text[-(longest // 2 - 1) :]}"
    return text.replace("$", r"\$")


def plot_statistics(frame: pd.DataFrame, threshold: float, unit: str) -> Figure:
    ranked = frame.sort_values("statistic", ascending=False, kind="stable")
    leading = _leading(ranked, "statistic")
    height = 0.7 + 0.2 * len(leading)
    figure, (top, bottom) = new_figure((8, 2.8 + height), 2, height_ratios=(2.2, height))
    position = np.arange(len(frame))
    top.vlines(position, 0, frame["statistic"], colors=_colours(frame["selected"]), linewidth=1)
    top.scatter(position, frame["statistic"], c=_colours(frame["selected"]), s=10 if len(frame) < 500 else 4)
    top.set(xlabel=f"{unit.capitalize()}, in the order of the table", ylabel="W")
    top.xaxis.get_major_locator().set_params(integer=True)
    top.set_title(f"{frame['selected'].sum()} of {len(frame)} {unit}s selected", loc="left")
    _bars(bottom, leading, "statistic", "W: how far it beat its knockoff", ranked["selected"].sum())
    if np.isfinite(threshold):
        for level in (threshold, -threshold):
            top.axhline(level, color=RED, linestyle="--", linewidth=1)
        bottom.axvline(threshold, color=RED, linestyle="--", linewidth=1, label=f"threshold {threshold:.3g}")
    _legend(bottom, "selected")
    return figure


def plot_frequencies(frame: pd.DataFrame, draws: int, unit: str) -> Figure:
    ranked = frame.sort_values(["frequency", "e_value", "statistic"], ascending=False, kind="stable")
    leading = _leading(ranked, "frequency")
    figure, ax = new_figure((8, 1.6 + 0.2 * len(leading)))
    _bars(ax, leading, "frequency", f"Share of {draws} draws that selected it", ranked["selected"].sum())
    ax.set_xlim(0, 1)
    figure.suptitle(f"{frame['selected'].sum()} of {len(frame)} {unit}s selected by e-values")
    _legend(ax, "selected by e-values")
    return figure


def plot_diagnostics(checks: pd.DataFrame, correlation: pd.Series, near_copy: float) -> Figure:
    figure, (left, right) = new_figure((8, 3), 1, 2)
    names = [name.replace(" against ", " against\n") for name in checks.index]
    left.barh(names, checks["z"], color=np.where(checks["failed"], RED, BLUE), height=0.6)
    left.scatter(checks["limit"], names, marker="|", s=500, color="black", zorder=3)
    left.invert_yaxis()
    left.set_xlabel("Largest z (black: the limit of chance)")
    right.hist(correlation.dropna(), bins=np.linspace(-1, 1.0001, 41).tolist(), color=BLUE)
    right.axvline(near_copy, color=RED, linestyle="--", linewidth=1)
    right.set(xlabel="corr(X, Xk) (dashed: nearly a copy)", ylabel="Features")
    right.yaxis.get_major_locator().set_params(integer=True)
    return figure


def _colours(selected: Iterable[bool]) -> list[str]:
    return [BLUE if chosen else GREY for chosen in selected]


def _leading(ranked: pd.DataFrame, measure: str) -> pd.DataFrame:
    """The selected, and a few that came next."""
    size = min(max(ranked["selected"].sum() + 5, 15), _MOST_NAMES, max((ranked[measure] > 0).sum(), 5))
    return ranked.head(size)


def _bars(ax: Axes, leading: pd.DataFrame, measure: str, title: str, selected: int) -> None:
    position = np.arange(len(leading))
    ax.barh(position, leading[measure], color=_colours(leading["selected"]))
    ax.set_yticks(position, [label(name) for name in leading.index], fontsize=9)
    ax.set_ylim(len(leading) - 0.4, -0.6)
    ax.set_xlabel(title + (f" (the first {len(leading)} are shown)" if selected > len(leading) else ""))


def _legend(ax: Axes, meaning: str) -> None:
    handles = [Patch(color=BLUE, label=meaning), Patch(color=GREY, label="not selected")]
    handles += ax.get_legend_handles_labels()[0]  # type: ignore[arg-type]
    ax.figure.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False)
