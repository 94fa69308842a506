"""What is timed. ``speed.py`` runs this file in a new process for each tool and case."""

import json
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

FDR = 0.2


def ours_filter() -> Callable[..., Any]:
    from bkf_r import knockoff_filter

    return lambda X, y: knockoff_filter(X, y, fdr=FDR, rng=1).selected


def conditional_filter() -> Callable[..., Any]:
    import bkf_r

    return lambda X, y: bkf_r.conditional_filter(X, y, fdr=FDR, rng=1).selected


def ours_shell() -> Callable[..., Any]:
    command = [sys.executable, "-m", "bkf_r", "select", "--response", "y", "--seed", "1", "--fdr", str(FDR)]
    tables = iter(sorted(Path().glob("table*.csv")))
    return lambda *_: subprocess.run([*command, next(tables)], check=True, capture_output=True).returncode


def ours_knockoffs() -> Callable[..., Any]:
    from bkf_r import create_binary

    return lambda X, _: create_binary(X, rng=1)


def ours_exact() -> Callable[..., Any]:
    """A new model for every call, so that the set-up is timed too, as it is for the peer."""
    from bkf_r import create_binary_exact
    from bkf_r.studies import ising_grid

    return lambda X, _: create_binary_exact(X, ising_grid(round(X.shape[1] ** 0.5)), method="graph", rng=1)


def knockpy_filter() -> Callable[..., Any]:
    from knockpy import KnockoffFilter

    return lambda X, y: np.flatnonzero(KnockoffFilter("lasso", "gaussian").forward(X.astype(float), y, fdr=FDR))


def d0crt_filter() -> Callable[..., Any]:
    """With its defaults, so it tests only the tenth of the features that its lasso ranks first. Then BH."""
    from hidimstat import D0CRT
    from scipy.stats import false_discovery_control
    from sklearn.linear_model import LassoCV

    def select(X: Any, y: Any) -> Any:
        test = D0CRT(LassoCV(), random_state=1)
        test.fit_importance(X.astype(float), y)
        return np.flatnonzero(false_discovery_control(test.pvalues_) <= FDR)

    return select


def knockpy_knockoffs() -> Callable[..., Any]:
    from bkf_r.studies import METHODS

    return lambda X, _: METHODS["knockpy_mvr"].knockoffs(X, np.random.default_rng(1))


def knockpy_exact() -> Callable[..., Any]:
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


def main(name: str, tables: str, cores: str) -> None:
    """In the folder of the tables. The first call, on a small one, is the cold start. Results are scored elsewhere."""
    clock = processor_time if cores == "1" else time.perf_counter
    start = clock()
    work = globals()[name]()
    for i in range(int(tables) + 1):
        X, y = np.load(f"X{i}.npy"), np.load(f"y{i}.npy")
        start = clock() if i else start
        made = work(X, y)
        answer = {"seconds": clock() - start, "peak": peak_memory()}
        np.save(f"made{i}.npy", made)
        with open("answers.txt", "a") as answers:
            print(json.dumps(answer), file=answers)


def processor_time() -> float:
    """With the children's. On one core it is the time that passes, less what other programs took."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def peak_memory() -> int:
    """Of this process or its largest child. Linux's ru_maxrss starts at the parent's, so its own mark is read."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    if sys.platform == "darwin":
        return max(children, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
    with open("/proc/self/status") as status:
        return max(children, next(int(line.split()[1]) for line in status if line.startswith("VmHWM"))) * 1024


if __name__ == "__main__":
    main(*sys.argv[1:])
