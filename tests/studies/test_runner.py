from functools import partial

import numpy as np
import pandas as pd
import pytest
from support import example, marginal

import bkf_r
from bkf_r import create_binary
from bkf_r.studies import Design, Method, StudyResult, ising_blocks, run_study

DESIGN = Design("blocks", ising_blocks(20), 100, effects=6)
METHODS = {"default": (create_binary, marginal), "exact": (bkf_r.create_binary_exact, marginal)}
study = partial(run_study, DESIGN, strengths=[0.5, 2], replications=6, responses_per_draw=2, workers=1)


def timeless(result):
    return result.table.drop(columns=["seconds", "seconds_se"])


def test_the_table_has_every_cell():
    table = study(METHODS).table
    assert table[["method", "strength", "replications", "draws", "guarantee"]].values.tolist() == [
        [name, strength, 6, 3, guarantee]
        for name, guarantee in (("default", "approximate"), ("exact", "exact"))
        for strength in (0.5, 2)
    ]
    assert table["power"][1] > table["power"][0]


def test_all_methods_see_the_same_data():
    seen = {"a": [], "b": []}

    def spy(name):
        return lambda X, Xk, y: seen[name].append(np.column_stack([X, y])) or marginal(X, Xk, y)

    study({"a": (create_binary, spy("a")), "b": (bkf_r.create_binary_exact, spy("b"))})
    np.testing.assert_array_equal(seen["a"], seen["b"])
    assert len(np.unique(seen["a"], axis=0)) == 12


def test_fdr_and_power_are_counted_rightly():
    row = study({"all": (create_binary, lambda X, *_: np.ones(20))}).table.iloc[0]
    assert (row["fdr"], row["power"]) == (pytest.approx(14 / 20), 1)


def test_standard_errors_are_clustered_by_draw():
    records = [
        {"design": "d", "method": "m", "strength": 1, "draw": i // 50, "replication": i, "fdp": i // 50}
        for i in range(200)
    ]
    assert StudyResult(records, 0.2, 0).table["fdr_se"][0] == pytest.approx(np.std(range(4), ddof=1) / 2)


def test_the_lead_is_paired():
    result = study(METHODS)
    lead, power = result.compare("default")["lead"], result.table.groupby("method")["power"].mean()
    assert lead.tolist() == pytest.approx([0, power["default"] - power["exact"]])


def test_a_failure_is_recorded():
    def fragile(X, Xk, y):
        return marginal(X, Xk, y) if y[0] > 0 else 1 / 0

    with pytest.warns(bkf_r.KnockoffWarning, match="ZeroDivisionError"):
        result = study({"m": (create_binary, fragile)})
    assert len(result.replications) == 12
    assert 0 < result.table["failed"].sum() == result.replications["fdp"].isna().sum() < 12


def test_workers_and_a_dask_cluster_give_the_same_table():
    distributed = pytest.importorskip("dask.distributed")
    methods = {"m": Method(statistic=bkf_r.stat_lasso_lambdasmax)}
    expected = timeless(study(methods))
    pd.testing.assert_frame_equal(timeless(study(methods, workers=2)), expected)
    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )
    with cluster, distributed.Client(cluster):
        pd.testing.assert_frame_equal(timeless(study(methods, backend="dask")), expected)


def test_a_table_of_your_own_with_a_logistic_response():
    design = Design("mine", example()[0], 200, effects=8, family="binomial", interactions=2)
    result = run_study(design, ["binary"], [2.0], 2, workers=1)
    assert result.table["power"][0] > 0.5
    assert len(result.plot().axes) == 2
