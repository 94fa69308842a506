"""Time bkf_r beside its last release and its peers: the same tables and cores, one process after another."""

import argparse
import importlib.util
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from cases import QUICK, SUITES, Case, write_tables
from contenders import FDR

import bkf_r

HERE = Path(__file__).resolve().parent
RELEASE = "978dc59"
OLD = HERE.parent / "build" / f"bkf_r-{RELEASE}"
THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
TOOLS = {"ours": "bkf_r", "conditional": "bkf_r conditional", "old": f"bkf_r 0.1.0 ({RELEASE})"}
TOOLS |= {"R": "R knockoff.filter", "knockpy": "knockpy", "d0crt": "hidimstat D0CRT"}
KNOCKPY = {"filter": " filter", "knockoffs": " MVR", "exact": " Metro"}


def is_at_hand(tool: str) -> bool:
    if tool == "R":
        return not subprocess.run(["Rscript", "-e", "library(knockoff)"], capture_output=True).returncode
    if tool == "old" and not OLD.exists():
        archive = subprocess.run(["git", "archive", RELEASE, "bkf_r"], cwd=HERE.parent, capture_output=True)
        if archive.returncode:
            return False
        OLD.mkdir(parents=True)
        subprocess.run(["tar", "-x", "-C", OLD], input=archive.stdout, check=True)
    package = {"knockpy": "knockpy", "d0crt": "hidimstat"}.get(tool)
    return package is None or importlib.util.find_spec(package) is not None


def measure(tool: str, work: str, folder: Path, tables: int, options: argparse.Namespace) -> tuple[list[Any], str]:
    """The cold start and the tables that were finished, and why there were no more."""
    command = [sys.executable, HERE / "contenders.py", f"{'ours' if tool == 'old' else tool}_{work}", str(tables)]
    if tool == "R":
        command = ["Rscript", HERE / "contender.R", folder, str(tables)]
    command.append(str(options.cores))
    environment = os.environ | dict.fromkeys(THREADS, str(options.cores))
    environment["PYTHONPATH"] = str(OLD if tool == "old" else HERE.parent)
    answers, errors = folder / "answers.txt", folder / "errors.txt"
    answers.write_text("")
    with errors.open("w") as log:
        child = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log, start_new_session=True)
        try:
            reason = watch(child, answers, options)
        finally:
            if child.poll() is None:
                os.killpg(child.pid, signal.SIGKILL)
                child.wait()
    if not reason and child.returncode:
        said = errors.read_text()
        reason = "refused" if "TooLargeError" in said else "failed"
        print(f"{TOOLS[tool]} {reason}: {' '.join(said.splitlines()[-2:])}", file=sys.stderr)
    return [json.loads(line) for line in answers.read_text().splitlines()], reason


def watch(child: subprocess.Popen[bytes], answers: Path, options: argparse.Namespace) -> str:
    """Wait for the child, or say which limit it has passed. Each answer starts the clock again."""
    answered, since = 0, 0.0
    while child.poll() is None:
        with suppress(psutil.Error):
            process = psutil.Process(child.pid)
            now = sum(process.cpu_times()[:4]) if options.cores == 1 else time.time() - process.create_time()
            if answers.stat().st_size > answered:
                answered, since = answers.stat().st_size, now
            if now - since > options.limit:
                return f"over {options.limit:g} s"
            if process.memory_info().rss > options.memory * 2**30:
                return f"over {options.memory:.0f} GiB"
        time.sleep(0.2)
    return ""


def power(tool: str, folder: Path, i: int, truth: Any) -> float:
    """Bare knockoffs are all scored by the same quick statistic."""
    if tool == "R":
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


def report(case: Case, options: argparse.Namespace, beaten: list[tuple[Any, Case, str]]) -> None:
    """``beaten`` gathers the cases on which a peer passed a limit. It is not tried on larger ones."""
    with tempfile.TemporaryDirectory() as name:
        folder, ours = Path(name), []
        truths = write_tables(case, folder)
        for tool, tables in case.tables.items():
            cells = [case.title, TOOLS[tool] + (KNOCKPY[case.work] if tool == "knockpy" else "")]
            key, answers = (tool, case.work, case.family), []
            smaller = (
                f"{why} at {c.n} × {c.p}" for k, c, why in beaten if k == key and c.n <= case.n and c.p <= case.p
            )
            if not (reason := next(smaller, "") if is_at_hand(tool) else "not installed"):
                if tool in ("ours", "conditional", "old") and not options.quick:  # compile the kernels
                    measure(tool, case.work, folder, 0, options)
                answers, reason = measure(tool, case.work, folder, tables, options)
                if tool in ("R", "knockpy") and reason.startswith("over") and len(answers) < 2:
                    beaten.append((key, case, f"not tried: {reason}"))
            if not (seconds := [answer["seconds"] for answer in answers[1:]]):
                print_row([*cells, "0", reason, *[""] * 4])
                continue
            ours = seconds if tool == "ours" else ours
            both = min(len(ours), len(seconds))
            cells += [f"{len(seconds)}, then {reason}" if reason else str(len(seconds)), f"{np.median(seconds):.3g}"]
            cells += [f"{np.median(seconds[:both]) / np.median(ours[:both]):.3g}" if both else ""]
            cells += [f"{answers[0]['seconds']:.1f}", f"{answers[-1]['peak'] / 2**30:.2f}"]
            powers = [power(tool, folder, i, truths[i]) for i in range(1, len(answers)) if case.scored]
            error = f" ({np.std(powers, ddof=1) / np.sqrt(len(powers)):.2f})" if len(powers) > 1 else ""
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
    named = SUITES | {case.name: [case] for suite in SUITES.values() for case in suite}
    parser = argparse.ArgumentParser(description=__doc__)
    add, free = parser.add_argument, psutil.virtual_memory().available / 2**30
    add("cases", nargs="*", metavar="CASE", help=f"suites or cases (default: peers): {', '.join(named)}")
    add("--tools", nargs="+", choices=TOOLS, default=TOOLS, help="default: all")
    add("--tables", type=int, metavar="N", help="at most N tables for each tool")
    add("--cores", type=int, default=1, help="that each tool may use (default: 1)")
    add("--limit", type=float, default=600, metavar="SECONDS", help="for a tool on one table (default: 600)")
    add("--memory", type=float, default=0.8 * free, metavar="GIB", help="for a tool (default: 80%% of what is free)")
    add("--quick", action="store_true", help="one tiny case, to see that the command works")
    options = parser.parse_args()
    if unknown := [name for name in options.cases if name not in named]:
        parser.error(f"there is no case {unknown[0]}. There are: {', '.join(named)}")
    if hasattr(os, "sched_setaffinity") and not options.quick:
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[-options.cores :])
    print_row(["work", "tool", "tables", "warm (s)", "× bkf_r", "cold start (s)", "peak (GiB)", "power (SE)"])
    print_row(["---", "---", *["---:"] * 6])
    beaten: list[tuple[Any, Case, str]] = []
    for case in [QUICK] if options.quick else [case for name in options.cases or ["peers"] for case in named[name]]:
        tables = {tool: min(k, options.tables or k) for tool, k in case.tables.items() if tool in options.tools}
        if tables:
            report(replace(case, tables=tables), options, beaten)
    importing, helping = start_up("-c", "import bkf_r"), start_up("-m", "bkf_r", "--help")
    print(f"\n`import bkf_r` takes {importing:.2f} s, and `bkf --help` {helping:.2f} s.")


if __name__ == "__main__":
    main()
