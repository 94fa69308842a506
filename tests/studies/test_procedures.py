from functools import partial

import numpy as np
import pytest
from scipy import stats
from support import REAL_DATA, marginal, needs_real_data

from bkf_r import InputError
from bkf_r.studies import Design, LatentFactors, Method, StudyResult, builtin_study, ising_blocks, run_study
from bkf_r.studies.baselines import marginal_tests, regression_tests
from bkf_r.studies.features import rare_near_copies

study = partial(run_study, workers=1)
BLOCKS = Design("blocks", ising_blocks(20), 200, effects=3, strengths=(1.0,))


def test_the_baselines_are_the_usual_t_tests(rng):
    X = rng.integers(0, 2, (50, 3))
    y = X[:, 0] + rng.normal(size=50)
    alone = [stats.ttest_ind(y[x == 0], y[x == 1]).pvalue for x in X.T]
    np.testing.assert_allclose(marginal_tests(X, y, "gaussian"), alone)
    given_rest = [marginal_tests(X[:, [j]], y, "gaussian", np.delete(X, j, axis=1))[0] for j in range(3)]
    np.testing.assert_allclose(regression_tests(X, y, "gaussian"), given_rest)
    assert regression_tests(X[:, [0, 0, 1]], y, "gaussian")[:2].tolist() == [1, 1]


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson", "cox", "multinomial"])
def test_each_family_has_its_signals_where_it_says(family):
    noise = "heavy" if family == "gaussian" else "normal"
    design = Design(family, ising_blocks(20, coupling=0), 1500, effects=3, family=family, noise=noise)
    row = study(design, ["marginal"], [1.0], 4, fdr=0.001).table.iloc[0]
    assert (row["failed"], row["fdr"], row["power"]) == (0, 0, 1)


def test_the_conditional_filter_holds_the_fdr_where_marginal_tests_do_not():
    design = Design("factors", LatentFactors(40), 200, effects=3, signs="positive", standardize=True)
    methods = {"c": Method(procedure="conditional", adjustment="both"), "m": Method(procedure=marginal_tests)}
    result = study(design, methods, [0.4], 24, fdr=0.1)
    table, null = result.table.set_index("method"), result.calibration().set_index("method")
    assert (table["fdr"] - 2 * table["fdr_se"] <= 0.1).to_dict() == {"c": True, "c, BH": True, "m": False}
    calibrated = abs(null["null_below_0.05"] - 0.05) < 3 * null["null_below_0.05_se"]
    assert calibrated.to_dict() == {"c": True, "c, BH": True, "m": False}
    assert table["power"].min() > 0.7


def test_both_adjustments_come_from_the_fits_of_either():
    both = study(BLOCKS, {"c": Method(procedure="conditional", adjustment="both")}, replications=2, fdr=0.5)
    apart = study(BLOCKS, ["conditional", "conditional_bh"], replications=2, fdr=0.5)
    assert both.table["fdr"].tolist() == apart.table["fdr"].tolist()


def test_auto_groups_are_counted_as_groups():
    design = Design("copies", rare_near_copies, 3000, effects=1, strengths=(1.0,))

    def everything(X, y):
        return np.zeros(200)

    methods = {
        "apart": Method(procedure=everything),
        "auto": Method(procedure=everything, groups="auto", group_cut=0.5),
    }
    assert study(design, methods, replications=1).table["fdr"].tolist() == [199 / 200, 99 / 100]


def test_keeping_the_longer_list():
    def records(method, *runs):
        cell = {"design": "d", "method": method, "strength": 1}
        return [cell | {"draw": i, "replication": i, "selected": k, "fdp": fdp} for i, (k, fdp) in enumerate(runs)]

    result = StudyResult(records("a", (4, 0.5), (0, 0), (2, 0)) + records("b", (1, 0), (1, 1), (2, 1), (9, 1)), 0.1, 0)
    table = result.keep_longer("a", "b").table
    assert table[["method", "replications"]].values.tolist() == [["a", 3], ["b", 3], ["the longer list", 3]]
    assert table["fdr"][2] == 0.5


def test_studies_at_several_levels_are_shown_together():
    joined = StudyResult.join([study(BLOCKS, ["marginal"], replications=3, fdr=fdr) for fdr in (0.05, 0.5)])
    assert joined.table["target"].tolist() == joined.compare("marginal")["target"].tolist() == [0.05, 0.5]
    assert [ax.lines[-1].get_ydata()[0] for ax in joined.plot().axes[2:]] == [0.05, 0.5]
    assert "several levels" in str(joined)


def test_what_does_not_apply_is_refused():
    with pytest.raises(InputError, match="apply only to"):
        Method(statistic=marginal, procedure="conditional")
    with pytest.raises(InputError, match="noise is for"):
        Design("d", ising_blocks(5), 50, family="cox", noise="heavy")
    with pytest.raises(InputError, match="needs a model"):
        study(Design("d", LatentFactors(50), 50), ["conditional_model"], [1.0])


@needs_real_data
@pytest.mark.filterwarnings("ignore:.*is not installed")
def test_the_signals_study_has_its_cells():
    parts = builtin_study("signals", hiv=REAL_DATA)
    cells = {(design.effects, part["fdr"]) for part in parts for design in part["designs"]}
    assert cells == {(0, 0.1), (1, 0.1), (3, 0.1), (10, 0.1), (30, 0.2)}
