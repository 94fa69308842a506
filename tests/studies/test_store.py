import json
import sys
import threading
import types
from functools import partial

import pandas as pd
import pytest
from support import marginal, python

import bkf_r
from bkf_r import create_binary
from bkf_r.studies import Design, ising_blocks, run_study, runner
from bkf_r.studies.fingerprint import fingerprint

DESIGN = Design("blocks", ising_blocks(20), 100, effects=6)
study = partial(run_study, DESIGN, strengths=[2], replications=3, workers=1)
PROGRAM = """
import dataclasses, functools, numpy as np, pandas as pd, bkf_r

SIGN = 1
WORDS = {"a", "b", "c"}
TABLE = pd.DataFrame({"w": [1.5], "kind": pd.Categorical(["u"])})
UNUSED = 0

@functools.cache
def helper(n): return 1 if n < 2 else helper(n - 1)

@dataclasses.dataclass
class Scale:
    by: float
    def apply(self, w): return w * self.by
    @staticmethod
    def shift(): return 0.0
    @property
    def power(self): return 1.00

scale = Scale(2.0)

def make(factor):
    def statistic(X, Xk, y, times=1, *, plus=0):
        import settings as late
        W = [scale.apply(w) * SIGN for w in np.abs(y @ X) - np.abs(y @ Xk)]
        return np.array(W) * helper(3) * len(WORDS) * TABLE.w[0] * factor * times * settings.early * late.late + plus
    return statistic

statistic = make(7)
"""


def statistic_of(program, monkeypatch, early=1, late=1):
    settings, mine = types.ModuleType("settings"), types.ModuleType("mine")
    settings.early, settings.late, mine.settings = early, late, settings
    monkeypatch.setitem(sys.modules, "settings", settings)
    monkeypatch.setitem(sys.modules, "mine", mine)
    exec(program, vars(mine))
    return mine.statistic


def timeless(result):
    return result.table.drop(columns=["seconds", "seconds_se"])


@pytest.mark.parametrize(
    "change",
    [
        "SIGN = 1 => SIGN = -1",
        '"c"} => "c", "d"}',
        "[1.5] => [1.5000000000000002]",
        "return 1 if => return 2 if",
        "w * self.by => w / self.by",
        "return 0.0 => return 0.5",
        "1.00 => 2.00",
        "Scale(2.0) => Scale(3.0)",
        "times=1 => times=2",
        "plus=0 => plus=1",
        "make(7) => make(8)",
    ],
)
def test_whatever_a_function_refers_to_is_in_its_fingerprint(change, monkeypatch):
    before = fingerprint(statistic_of(PROGRAM, monkeypatch))
    assert fingerprint(statistic_of(PROGRAM.replace(*change.split(" => ")), monkeypatch)) != before


def test_a_users_modules_count_but_not_what_is_unused_or_where_a_line_is(monkeypatch):
    before = fingerprint(statistic_of(PROGRAM, monkeypatch))
    assert fingerprint(statistic_of("\n\n" + PROGRAM.replace("UNUSED = 0", "UNUSED = 1"), monkeypatch)) == before
    assert fingerprint(statistic_of(PROGRAM, monkeypatch, early=2)) != before
    assert fingerprint(statistic_of(PROGRAM, monkeypatch, late=2)) != before


def test_a_fingerprint_is_the_same_in_every_process_and_after_use():
    code = f"""import sys, types; settings = sys.modules['settings'] = types.ModuleType('settings')
settings.early = settings.late = 1
{PROGRAM}
from bkf_r.studies import *; from bkf_r.studies.fingerprint import fingerprint
model = ising_blocks(10)
parts = [statistic, Design('a', model, 9), Design('b', LatentFactors(5), 9), dict(METHODS), np.log, int | None]
print(fingerprint(parts)); X = model.sample(9); statistic(X, X, X[:, 0]); print(fingerprint(parts))"""
    runs = [python(code, PYTHONHASHSEED=seed) for seed in "12"]
    printed = [line for run in runs for line in run.stdout.split()]
    assert (len(printed), len(set(printed))) == (4, 1), runs[0].stderr


def test_a_killed_study_resumes_and_gives_the_same_table(tmp_path, monkeypatch):
    methods, run_task, begun = {"m": (create_binary, marginal)}, runner.run_task, []

    def mortal(task):
        begun.append(task.draw)
        if len(begun) == 3:
            raise KeyboardInterrupt
        return run_task(task)

    monkeypatch.setattr(runner, "run_task", mortal)
    with pytest.raises(KeyboardInterrupt):
        study(methods, directory=tmp_path)
    resumed = study(methods, directory=tmp_path)
    assert begun == [0, 1, 2, 2]
    pd.testing.assert_frame_equal(timeless(resumed), timeless(study(methods)))
    assert {json.loads(path.read_text())["version"] for path in tmp_path.iterdir()} == {1}


def test_kept_work_is_not_taken_for_another_studys(tmp_path):
    methods = {"m": (create_binary, marginal)}
    for options in ({}, {"rng": 1}, {"fdr": 0.4}, {"strengths": [0.1]}):
        kept = study(methods, **options, directory=tmp_path)
        pd.testing.assert_frame_equal(timeless(kept), timeless(study(methods, **options)))
    assert len(list(tmp_path.iterdir())) == 12


def test_a_changed_method_runs_again_and_says_so(tmp_path, monkeypatch):
    first = study({"m": (create_binary, statistic_of(PROGRAM, monkeypatch))}, directory=tmp_path)
    reversed_ = statistic_of(PROGRAM.replace("SIGN = 1", "SIGN = -1"), monkeypatch)
    with pytest.warns(bkf_r.KnockoffWarning, match="'m' was computed from other code.*runs again"):
        second = study({"m": (create_binary, reversed_)}, directory=tmp_path)
    assert first.table["power"][0] > 0.3 > second.table["power"][0]


def test_what_cannot_be_compared_is_not_kept(tmp_path):
    lock, file = threading.Lock(), tmp_path / "sign"
    file.write_text("1")
    statistics = {
        "uses read_text": lambda X, Xk, y: int(file.read_text()) * marginal(X, Xk, y),
        "uses a lock": lambda X, Xk, y: lock and marginal(X, Xk, y),
    }
    for reason, statistic in statistics.items():
        with pytest.warns(bkf_r.KnockoffWarning, match=f"'m' are not kept.*{reason}"):
            assert study({"m": (create_binary, statistic)}, directory=tmp_path / "kept").table["failed"][0] == 0
    assert not list((tmp_path / "kept").iterdir())
