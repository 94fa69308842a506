"""What is timed. ``speed.py`` runs this file in a new process for each measurement, on one core."""

import json
import resource
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

FDR = 0.2


def our_filter() -> Callable[..., Any]:
    from bkf_r import knockoff_filter

    return lambda X, y: knockoff_filter(X, y, fdr=FDR, rng=1).selected


def our_knockoffs() -> Callable[..., Any]:
    from bkf_r import create_binary

    return lambda X, _: create_binary(X, rng=1)


def our_exact() -> Callable[..., Any]:
    """A new model for every call, so that the set-up is timed too, as it is for the peer."""
    from bkf_r import create_binary_exact
    from bkf_r.studies import ising_grid

    return lambda X, _: create_binary_exact(X, ising_grid(round(X.shape[1] ** 0.5)), method="graph", rng=1)


def knockpy_filter() -> Callable[..., Any]:
    from knockpy import KnockoffFilter

    return lambda X, y: np.flatnonzero(KnockoffFilter("lasso", "gaussian").forward(X.astype(float), y, fdr=FDR))


def knockpy_mvr() -> Callable[..., Any]:
    from bkf_r.studies import METHODS

    return lambda X, _: METHODS["knockpy_mvr"].knockoffs(X, np.random.default_rng(1))


def knockpy_metro() -> Callable[..., Any]:
    """Told the log density, its cliques and its graph; it estimates the proposal's covariance from X."""
    from knockpy.metro import MetropolizedKnockoffSampler

    from bkf_r.studies import ising_grid

    def sample(X: Any, _: Any) -> Any:
        J = ising_grid(round(X.shape[1] ** 0.5)).theta.toarray()
        edges = [list(edge) for edge in np.argwhere(np.triu(J))]
        return MetropolizedKnockoffSampler(
            lambda x: ((x @ J) * x).sum(axis=1) / 2,
            X.astype(float),
            undir_graph=J != 0,
            cliques=edges,
            log_potentials=[lambda pair, w=J[j, k]: w * pair[..., 0] * pair[..., 1] for j, k in edges],
            buckets=np.array([-1.0, 1.0]),
        ).sample_knockoffs()

    return sample


def main(name: str, folder: str, tables: str) -> None:
    """The first call, on a small table, is the cold start. Knockoffs are saved, and scored elsewhere."""
    start = time.perf_counter()
    work = globals()[name]()
    work(np.load(f"{folder}/X0.npy"), np.load(f"{folder}/y0.npy"))
    found: dict[str, Any] = {"cold": time.perf_counter() - start, "seconds": []}
    for i in range(1, int(tables) + 1):
        X, y = np.load(f"{folder}/X{i}.npy"), np.load(f"{folder}/y{i}.npy")
        start = time.perf_counter()
        made = work(X, y)
        found["seconds"].append(time.perf_counter() - start)
        np.save(f"{folder}/made{i}.npy", made)
    print(json.dumps(found | {"peak": peak_memory()}))


def peak_memory() -> int:
    """Linux's ru_maxrss starts at the parent's, so the kernel's own high-water mark is read where there is one."""
    if sys.platform == "darwin":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    with open("/proc/self/status") as status:
        return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) * 1024


if __name__ == "__main__":
    main(*sys.argv[1:])
