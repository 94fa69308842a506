"""What the results of one draw and of many have in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._base.checks import count
from .._base.files import PathLike, write_whole
from .._base.trace import Construction, Statistic
from .._base.types import Array
from .._base.version import software_versions
from .._output.export import as_csv, as_json
from .._output.summary import Summary
from .._r.session import loaded_versions
from .._tables.columns import show_level
from .data import Data
from .diagnostics import Diagnostics
from .direction import directions

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Run:
    """How a result came about. ``versions`` are those of R and its packages, where they took part."""

    data: Data
    construction: Construction
    statistic: Statistic
    diagnostics: Diagnostics | None
    seed: int
    notices: list[str]
    versions: dict[str, str]


def versions_used(construction: Construction, statistic: Statistic) -> dict[str, str]:
    uses_knockoff = construction.engine == "r" or statistic.package == "knockoff"
    packages = ["glmnet"] * (statistic.package == "glmnet") + ["knockoff"] * uses_knockoff
    return loaded_versions(packages) if packages else {}


class Selection(ABC):
    """A score for each group, of which those at or above a threshold are selected."""

    _title: str

    def __init__(self, run: Run, scores: Array, threshold: float, fdr: float, offset: int) -> None:
        self._run, self._scores = run, scores
        self.threshold, self.fdr, self.offset = threshold, fdr, offset
        self.seed, self.notices, self.diagnostics = run.seed, run.notices, run.diagnostics
        self.method, self.guarantee = run.construction.name, run.construction.guarantee
        self.engine = run.construction.engine
        self.family = run.statistic.family or run.data.family
        self.rows, self.feature_names = run.data.rows, run.data.features.names
        self.groups = run.data.groups.ids
        self.selected = np.flatnonzero(scores[self.groups] >= threshold)

    @property
    def selected_names(self) -> list[Any]:
        return [self.feature_names[j] for j in self.selected]

    @property
    def selected_groups(self) -> list[Any]:
        return [self._run.data.groups.labels[g] for g in np.flatnonzero(self._scores >= self.threshold)]

    @cached_property
    def _directions(self) -> Array:
        return directions(self._run.data, self._run.statistic.coefficients, self.selected)

    @abstractmethod
    def _measures(self) -> dict[str, Array]:
        """The numeric columns of the table, with a value for each group."""

    @abstractmethod
    def _level(self) -> str: ...

    @abstractmethod
    def _why_empty(self) -> str: ...

    @abstractmethod
    def plot(self) -> "Figure": ...

    def to_frame(self) -> pd.DataFrame:
        """A row for each feature, in the order of X. The members of a group share its statistic."""
        data = self._run.data
        frame = pd.DataFrame({"feature": self.feature_names})
        for name, values in self._measures().items():
            frame[name] = values[self.groups]
        frame["selected"] = self._scores[self.groups] >= self.threshold
        frame["direction"] = self._directions
        frame["group"] = [data.groups.labels[g] for g in self.groups]
        frame["counts_as_one"] = [show_level(c.levels[1]) if c.kind == "binary" else "" for c in data.features.columns]
        if self.diagnostics:
            frame["knockoff_correlation"] = self.diagnostics.correlation.to_numpy()
        return frame

    def _by_group(self) -> pd.DataFrame:
        labels = pd.Index(self._run.data.groups.labels, tupleize_cols=False)
        return pd.DataFrame(self._measures() | {"selected": self._scores >= self.threshold}, index=labels)

    def _summary(self) -> Summary:
        run, data = self._run, self._run.data
        engine = f", {self.engine.capitalize()} engine" if "Gaussian" in self.method else ""
        guarantee = f"{self.guarantee}: {run.construction.basis}"
        facts = {
            "Knockoffs": self.method + engine,
            "Guarantee": guarantee + ("; offset 0 controls only a modified FDR" if self._is_liberal else ""),
            "Statistic": run.statistic.name,
            "Data": data.describe(),
            "Coding": data.describe_coding(),
            "Family": data.describe_family(self.family),
            "Level": self._level(),
            "Seed": str(self.seed),
            "Diagnostics": self.diagnostics.summary() if self.diagnostics else None,
        }
        frame = self.to_frame().iloc[np.argsort(-self._scores[self.groups], kind="stable")]
        shown = ["feature", *self._measures(), "direction", *(["group"] if data.unit == "group" else [])]
        chosen = frame.loc[frame["selected"], shown].rename(columns={"statistic": "W"})
        headline = f"Selected {len(self.selected_groups)} of {count(len(self._scores), data.unit)}"
        if not len(chosen):
            headline = f"Nothing selected. {self._why_empty()}"
        known = {name: fact for name, fact in facts.items() if fact}
        return Summary(self._title, known, headline, chosen, frame, self.notices, software_versions() | run.versions)

    @property
    def _is_liberal(self) -> bool:
        return self.offset == 0

    def to_csv(self, path: PathLike) -> None:
        """Write ``to_frame()``. Names that a spreadsheet would run as formulas get a leading apostrophe."""
        write_whole(path, as_csv(self.to_frame()))

    def to_json(self) -> str:
        """The settings, the selection, a record for each feature, the diagnostics and the notices."""
        run, diagnostics = self._run, self.diagnostics
        return as_json(
            {
                "format": "bkf_r result",
                "version": 1,
                **{name: getattr(self, name) for name in ("method", "guarantee", "engine", "family", "fdr")},
                **{name: getattr(self, name) for name in ("offset", "seed", "threshold", "notices")},
                "draws": getattr(self, "draws", 1),
                "statistic": run.statistic.name,
                "n": run.data.features.n,
                "p": len(self.feature_names),
                "covariates": run.data.covariates.names if run.data.covariates else [],
                "selected": self.selected_names,
                "features": self.to_frame().to_dict("records"),
                "diagnostics": diagnostics
                and {
                    "trusted": diagnostics.trusted,
                    "unfindable": diagnostics.unfindable,
                    "checks": diagnostics.checks.to_dict("index"),
                },
                "versions": software_versions() | run.versions,
            }
        )

    def to_html(self, path: PathLike) -> None:
        """Write one self-contained page with the table, the plots, the notices, the versions and the seed."""
        from .._output.report import as_html

        figures = {"Selection": self.plot} | ({"Diagnostics": self.diagnostics.plot} if self.diagnostics else {})
        write_whole(path, as_html(self._summary(), figures))

    def __repr__(self) -> str:
        return self._summary().as_text()
