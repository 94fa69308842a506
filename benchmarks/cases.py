"""The rows of the benchmark, and their tables."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from bkf_r.studies import ising_blocks, ising_grid

WORK = {"filter": "whole filter", "knockoffs": "knockoffs only", "exact": "exact, grid", "shell": "`bkf select`"}


@dataclass(frozen=True)
class Case:
    """``tables`` says on how many tables each tool is timed, ours first. The slowest see only the first few."""

    work: str
    n: int
    p: int
    tables: dict[str, int]
    family: str = "gaussian"
    scored: bool = True

    @property
    def name(self) -> str:
        return f"{self.work}-{self.n}x{self.p}" + "-binomial" * (self.family == "binomial")

    @property
    def title(self) -> str:
        return f"{WORK[self.work]}, {self.n} × {self.p}" + ", binomial" * (self.family == "binomial")


def _everyone(ours: int) -> dict[str, int]:
    return {"ours": ours, "conditional": ours, "old": ours, "R": 1, "knockpy": 1}


SUITES = {
    "peers": [
        Case("filter", 400, 200, {"ours": 10, "conditional": 10, "old": 10, "R": 6, "knockpy": 10, "d0crt": 6}),
        Case("filter", 400, 600, {"ours": 10, "conditional": 10, "old": 10, "R": 4, "knockpy": 10}),
        Case("knockoffs", 4000, 600, {"ours": 5, "old": 5, "knockpy": 5}),
        Case("knockoffs", 10_000, 2000, {"ours": 3, "old": 3, "knockpy": 1}),
        Case("exact", 500, 49, {"ours": 5, "old": 5, "knockpy": 5}),
        Case("shell", 150, 30, {"ours": 5, "old": 5}, scored=False),
    ],
    "scale": [
        *(Case("knockoffs", n, 600, {"ours": 3, "old": 3}, scored=False) for n in (4000, 40_000)),
        *(Case("filter", n, 200, {"ours": 3, "old": 3}) for n in (4000, 40_000)),
        Case("knockoffs", 100_000, 5000, {"ours": 1, "old": 1}, scored=False),
        Case("filter", 100_000, 850, {"ours": 1, "old": 1}),
    ],
    "wide": [Case("filter", 2000, p, _everyone(1), "binomial") for p in (5000, 20_000, 100_000)],
    "tall": [
        *(Case("filter", 20_000, 500, _everyone(3), family) for family in ("gaussian", "binomial")),
        Case("filter", 100_000, 5000, _everyone(1), "binomial"),
    ],
}
QUICK = Case("filter", 100, 40, dict.fromkeys(["ours", "conditional", "old", "R", "knockpy", "d0crt"], 1))


def write_tables(case: Case, folder: Path) -> dict[int, Any]:
    """Table 0 is small, for the warm-up. Effects are about 3.5 standard errors strong. Returns where they are."""
    truths = {}
    for i in range(max(case.tables.values()) + 1):
        n, p = (case.n, case.p) if i else (100, 25)
        rng = np.random.default_rng([7, i])
        X = (ising_grid(round(p**0.5)) if case.work == "exact" else ising_blocks(p)).sample(n, rng=rng)
        truths[i] = rng.choice(p, min(30, p // 3), replace=False)
        effects = X[:, truths[i]] / X[:, truths[i]].std(axis=0)
        signal = effects @ rng.choice([-3.5, 3.5], len(truths[i])) / np.sqrt(n)
        if case.family == "binomial":  # a log odds has a standard error a little over twice that of a mean
            y = 1.0 * (rng.random(n) < expit(2.2 * (signal - signal.mean())))
        else:
            y = signal + rng.standard_normal(n)
        np.save(folder / f"X{i}.npy", X)
        np.save(folder / f"y{i}.npy", y)
        if "R" in case.tables:
            X.T.tofile(folder / f"X{i}.bin")
            np.savetxt(folder / f"y{i}.txt", y, "%.10g")
        if case.work == "shell":
            pd.DataFrame(X).add_prefix("x").assign(y=y).to_csv(folder / f"table{i}.csv", index=False)
    return truths
