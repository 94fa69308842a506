"""The tables of a study."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._base.checks import suggestion
from .._base.errors import InputError
from .._base.files import PathLike, write_whole
from .._output.export import as_csv

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CELL = ["design", "method", "strength"]
_MEASURES = {"fdr": "fdp", "power": "power", "seconds": "seconds"}


class StudyResult:
    """The result of ``run_study``.

    Attributes
    ----------
    table : DataFrame
        A row for each design, method and strength: ``fdr``, ``power`` and ``seconds`` (knockoffs and statistic), each
        with its standard error (``_se``), the numbers of ``replications``, ``draws`` and ``failed``, the
        ``guarantee`` and the ``engine``. Standard errors treat the responses that share a draw as one cluster.
    replications : DataFrame
        A row for each replication, with the ``error`` of one that failed.
    """

    def __init__(self, records: list[dict[str, Any]], fdr: float, seed: int) -> None:
        columns = [
            *_CELL,
            "draw",
            "replication",
            "selected",
            *_MEASURES.values(),
            "guarantee",
            "engine",
            "error",
        ]
        self.replications = pd.DataFrame(records, columns=columns).astype(dict.fromkeys(_MEASURES.values(), float))
        self.fdr, self.seed = fdr, seed
        cells = self.replications.groupby(_CELL, sort=False)
        self.table = pd.DataFrame([dict(zip(_CELL, cell, strict=True)) | _summarise(part) for cell, part in cells])

    @classmethod
    def join(cls, parts: list["StudyResult"]) -> "StudyResult":
        """The studies as one. They must have the same level and seed."""
        if len({(part.fdr, part.seed) for part in parts}) != 1:
            raise InputError("Only studies with the same fdr and seed can be joined.")
        joined = pd.concat([part.replications for part in parts]).drop_duplicates([*_CELL, "replication"])
        return cls(joined.to_dict("records"), parts[0].fdr, parts[0].seed)

    def compare(self, method: str) -> pd.DataFrame:
        """For each design and method, over all strengths: its FDR and power, and ``method``'s lead in power.

        The lead is paired, since all methods saw the same data, so its standard error is small.
        """
        if method not in set(self.table["method"]):
            raise InputError(f"The study has no method '{method}'. {suggestion(method, self.table['method'])}")
        same_data = ["design", "strength", "replication"]
        ours = self.replications.loc[self.replications["method"] == method, [*same_data, "power"]]
        paired = self.replications.merge(ours, on=same_data, suffixes=("", "_ours"))
        paired["lead"] = paired["power_ours"] - paired["power"]
        measures = {"fdr": "fdp", "power": "power", "lead": "lead"}
        parts = paired.groupby(["design", "method"], sort=False)
        return pd.DataFrame([{"design": d, "method": m} | _means(part, measures) for (d, m), part in parts])

    def plot(self) -> "Figure":
        """FDR and power against the strength, with bars of one standard error."""
        from .._output.study_plot import plot_study

        return plot_study(self.table, self.fdr)

    def to_csv(self, path: PathLike) -> None:
        write_whole(path, as_csv(self.table))

    def __repr__(self) -> str:
        shown = self.table[_CELL].copy()
        for name in _MEASURES:
            pairs = zip(self.table[name], self.table[f"{name}_se"], strict=True)
            shown[name] = [f"{mean:.3f} ({se:.3f})" for mean, se in pairs]
        shown = shown.join(self.table[["replications", "failed", "guarantee", "engine"]])
        return (
            f"Study at FDR {self.fdr:g}, seed {self.seed}; standard errors in brackets\n{shown.to_string(index=False)}"
        )


def _summarise(part: pd.DataFrame) -> dict[str, Any]:
    counts = {
        "replications": len(part),
        "draws": part["draw"].nunique(),
        "failed": part["error"].notna().sum(),
    }
    words = {name: " and ".join(sorted(part[name].dropna().unique())) for name in ("guarantee", "engine")}
    return _means(part, _MEASURES) | counts | words


def _means(part: pd.DataFrame, measures: dict[str, str]) -> dict[str, float]:
    """Each mean, and its standard error clustered by draw."""
    means = {}
    for name, column in measures.items():
        values = part[column].dropna()
        totals = (values - values.mean()).groupby(part["draw"]).sum()
        k = len(totals)
        means[name] = values.mean()
        means[f"{name}_se"] = np.sqrt(k / (k - 1) * (totals**2).sum()) / len(values) if k > 1 else np.nan
    return means
