"""Time bkf_r beside its peers: the same tables, one core each, one process after another."""

import argparse
import importlib.util
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from contenders import FDR

import bkf_r
from bkf_r.studies import ising_blocks, ising_grid

HERE = Path(__file__).parent
ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
NAMES = {"R": "R knockoff.filter", "knockpy_filter": "knockpy filter", "knockpy_mvr": "knockpy MVR"}
NAMES |= {"knockpy_metro": "knockpy Metro"}
WORK = {"our_filter": "whole filter", "our_knockoffs": "knockoffs only", "our_exact": "exact, grid"}


@dataclass(frozen=True)
class Case:
    """``tables`` says on how many tables each contender is timed, ours first. The slowest see only the first few."""

    n: int
    p: int
    tables: dict[str, int]
    scored: bool = True

    @property
    def ours(self) -> str:
        return next(iter(self.tables))


BESIDE_PEERS = [
    Case(400, 200, {"our_filter": 10, "R": 6, "knockpy_filter": 10}),
    Case(400, 600, {"our_filter": 10, "R": 4, "knockpy_filter": 10}),
    Case(4000, 600, {"our_knockoffs": 5, "knockpy_mvr": 5}),
    Case(10_000, 2000, {"our_knockoffs": 3, "knockpy_mvr": 1}),
    Case(500, 49, {"our_exact": 5, "knockpy_metro": 5}),
]
AT_SCALE = [
    *(Case(n, 600, {"our_knockoffs": 3}, scored=False) for n in (4000, 40_000)),
    *(Case(n, 200, {"our_filter": 3}) for n in (4000, 40_000)),
    Case(100_000, 5000, {"our_knockoffs": 1}, scored=False),
    Case(100_000, 850, {"our_filter": 1}),
]


def write_tables(case: Case, folder: Path) -> dict[int, Any]:
    """Table 0 is small, for the warm-up. Effects are 3.5 standard errors strong. Returns where they are."""
    truths = {}
    for i in range(max(case.tables.values()) + 1):
        n, p = (case.n, case.p) if i else (100, 25)
        rng = np.random.default_rng([7, i])
        X = (ising_grid(round(p**0.5)) if case.ours == "our_exact" else ising_blocks(p)).sample(n, rng=rng)
        truths[i] = rng.choice(p, min(30, p // 3), replace=False)
        effects = X[:, truths[i]] / X[:, truths[i]].std(axis=0)
        y = effects @ rng.choice([-3.5, 3.5], len(truths[i])) / np.sqrt(n) + rng.standard_normal(n)
        for name, values in (("X", X), ("y", y)):
            np.save(folder / f"{name}{i}.npy", values)
            if "R" in case.tables:
                np.savetxt(folder / f"{name}{i}.txt", values, "%.10g")
    return truths


def is_installed(contender: str) -> bool:
    if contender == "R":
        return not subprocess.run(["Rscript", "-e", "library(knockoff)"], capture_output=True).returncode
    return not contender.startswith("knockpy") or importlib.util.find_spec("knockpy") is not None


def measure(contender: str, folder: Path, tables: int) -> dict[str, Any]:
    command = (
        ["Rscript", HERE / "contender.R"] if contender == "R" else [sys.executable, HERE / "contenders.py", contender]
    )
    run = subprocess.run([*command, folder, str(tables)], capture_output=True, text=True, env=os.environ | ONE_THREAD)
    if run.returncode:
        raise SystemExit(f"{contender} failed:\n{run.stderr}")
    return json.loads(run.stdout.splitlines()[-1])


def power(contender: str, folder: Path, i: int, truth: Any) -> float:
    """Bare knockoffs are all scored by the same quick statistic."""
    if contender == "R":
        made = np.array((folder / f"made{i}.txt").read_text().split(), int)
    else:
        made = np.load(folder / f"made{i}.npy")
    if made.ndim == 2:
        X, y = (np.load(folder / f"{name}{i}.npy") for name in "Xy")
        W = bkf_r.stat_glmnet_coefdiff(
            X, made, y, nfolds=3, lambda_=np.array([3, 2.4, 1.9, 1.5]) / np.sqrt(len(y)), early_stop=False, rng=1
        )
        made = np.flatnonzero(bkf_r.knockoff_threshold(W, FDR) <= W)
    return float(np.isin(truth, made).mean())


def report(case: Case) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, ours = Path(name), []
        truths = write_tables(case, folder)
        for contender, tables in case.tables.items():
            cells = [f"{WORK[case.ours]}, {case.n} × {case.p}", NAMES.get(contender, "bkf_r")]
            if not is_installed(contender):
                print_row([*cells, "not installed", *[""] * 5])
                continue
            found = measure(contender, folder, tables)
            ours = ours or found["seconds"]
            seconds = np.median(found["seconds"])
            cells += [str(tables), f"{seconds:.3g}", f"{seconds / np.median(ours[:tables]):.3g}"]
            cells += [f"{found['cold']:.1f}", f"{found['peak'] / 2**30:.2f}"]
            powers = [power(contender, folder, i, truths[i]) for i in range(1, tables + 1) if case.scored]
            error = f" ({np.std(powers, ddof=1) / np.sqrt(tables):.2f})" if len(powers) > 1 else ""
            print_row([*cells, f"{np.mean(powers):.2f}{error}" if powers else ""])


def print_row(cells: list[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def start_up(*arguments: str) -> float:
    seconds = []
    for _ in range(5):
        start = time.perf_counter()
        subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
        seconds.append(time.perf_counter() - start)
    return float(np.median(seconds))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", action="store_true", help="bkf_r alone, on large tables; needs 8 GiB")
    parser.add_argument("--quick", action="store_true", help="one tiny case, to see that the command works")
    parser.add_argument("--first", type=int, metavar="N", help="only the first N cases")
    options = parser.parse_args()
    if hasattr(os, "sched_setaffinity") and not options.quick:
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    cases = AT_SCALE if options.scale else BESIDE_PEERS
    if options.quick:
        cases = [replace(cases[0], n=100, p=40, tables=dict.fromkeys(cases[0].tables, 1))]
    print_row(["work", "tool", "tables", "warm (s)", "× bkf_r", "cold start (s)", "peak (GiB)", "power (SE)"])
    print_row(["---", "---", *["---:"] * 6])
    for case in cases[: options.first]:
        report(case)
    importing, helping = start_up("-c", "import bkf_r"), start_up("-m", "bkf_r", "--help")
    print(f"\n`import bkf_r` takes {importing:.2f} s, and `bkf --help` {helping:.2f} s.")


if __name__ == "__main__":
    main()
