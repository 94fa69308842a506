"""The unit of a study's work: one method on one draw of features, for all of that draw's responses."""

import time
import zlib
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from .._base.errors import InputError
from .._base.types import Array
from .._filter.callables import Step, check_step
from .._filter.data import Data, check_data
from .._filter.draw import Knockoffs, compute_scores, make_knockoffs
from .._filter.threshold import average_e_values, e_bh_threshold, knockoff_threshold
from .._models.base import BinaryModel
from .._tables.table import check_table
from .designs import Design, simulate_response
from .methods import Method

_FEATURES, _KNOCKOFFS, _RESPONSE, _STATISTIC = range(4)


@dataclass(frozen=True)
class Task:
    design: Design
    method_name: str
    method: Method
    strengths: tuple[float, ...]
    draw: int
    replications: range
    fdr: float
    seed: int

    def rng(self, *purpose: int) -> np.random.Generator:
        """The same for every method and strength, and whatever else the study holds."""
        key = (zlib.crc32(self.design.name.encode()), *purpose)
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))

    def data(self) -> Data:
        """The features, checked as the filter checks them, with a stand-in for the response."""
        X, covariates = self.design.sample(self.rng(_FEATURES, self.draw))
        table = check_table(X)
        data = check_data(table, np.arange(table.n), None, covariates, self.design.groups, "raise")
        return replace(data, family=self.design.family)

    def construction(self) -> Step:
        model, create = self.design.features, self.method.knockoffs
        if isinstance(model, BinaryModel) and self.method.given:
            create = partial(create, **{self.method.given: model if self.method.given == "model" else model.blocks()})
        elif self.method.given == "model":
            raise InputError(
                f"The method '{self.method_name}' needs a model, which the design '{self.design.name}' lacks."
            )
        return check_step("knockoffs", create)


def run_task(task: Task) -> list[dict[str, Any]]:
    """A record for each strength and replication. One that fails has an ``error`` and no measures."""
    records: list[dict[str, Any]] = [
        {
            "design": task.design.name,
            "method": task.method_name,
            "strength": strength,
            "draw": task.draw,
            "replication": number,
        }
        for strength in task.strengths
        for number in task.replications
    ]
    try:
        data = task.data()
        seen = data if task.method.adjust else replace(data, covariates=None)
        create, rng, start = task.construction(), task.rng(_KNOCKOFFS, task.draw), time.perf_counter()
        made = [make_knockoffs(seen, create, rng) for _ in range(task.method.draws)]
        seconds = time.perf_counter() - start
    except Exception as error:
        return [record | _failure(error) for record in records]
    for record in records:
        try:
            rng = task.rng(_RESPONSE, record["replication"])
            y, truth = simulate_response(task.design, data, record["strength"], rng)
            record |= _measure(
                task, replace(seen, response=check_table(y[:, None])), made, truth, record["replication"]
            )
            record["seconds"] += seconds
        except Exception as error:
            record |= _failure(error)
    return records


def _measure(task: Task, data: Data, made: list[Knockoffs], truth: Array, replication: int) -> dict[str, Any]:
    score, rng, start = (
        check_step("statistic", task.method.statistic),
        task.rng(_STATISTIC, replication),
        time.perf_counter(),
    )
    W = np.array([compute_scores(data, knockoffs, score, rng).W for knockoffs in made])
    if len(W) == 1:
        selected = W[0] >= knockoff_threshold(W[0], task.fdr)
    else:
        e = average_e_values(W, task.fdr)
        selected = e >= e_bh_threshold(e, task.fdr)
    size, found = int(selected.sum()), int(selected[truth].sum())
    return {
        "selected": size,
        "fdp": (size - found) / max(size, 1),
        "power": found / len(truth) if len(truth) else None,
        "seconds": time.perf_counter() - start,
        "guarantee": made[0].construction.guarantee,
        "engine": made[0].construction.engine,
    }


def _failure(error: Exception) -> dict[str, str]:
    return {"error": f"{type(error).__name__}: {error}"}
