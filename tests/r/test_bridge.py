import os
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from support import example, python

import bkf_r
from bkf_r._r.session import call
from bkf_r._r.versions import rpy2_requirement

FIT = "import bkf_r, numpy; X = numpy.random.default_rng(0).integers(0, 2, (40, 3)); bkf_r.knockoff_filter(X, X.sum(1))"
DOCTOR = "from bkf_r._cli.main import main; raise SystemExit(main(['doctor']))"


def assert_explained(*words, **environment):
    """Both the library and the doctor say what is wrong and how to mend it."""
    library, doctor = python(FIT, **environment), python(DOCTOR, **environment)
    assert library.returncode == doctor.returncode == 1
    last = library.stderr.splitlines()[-1]
    assert "RUnavailableError" in last
    assert all(word in last and word in doctor.stdout for word in words)


def test_r_missing(tmp_path):
    assert_explained("R is not installed", "install", PATH=str(tmp_path), R_HOME="")


def test_a_wrong_r_home(tmp_path):
    assert_explained("holds no R", "unset R_HOME", R_HOME=str(tmp_path))


def test_an_rpy2_that_does_not_fit(tmp_path):
    (tmp_path / "rpy2").mkdir()
    (tmp_path / "rpy2" / "__init__.py").write_text("raise ImportError('undefined symbol: R_getVar')")
    assert_explained("R_getVar", "pip install", "rpy2>=", PYTHONPATH=str(tmp_path))


def test_glmnet_missing(tmp_path):
    where = ["Rscript", "-e", "cat(dirname(system.file(package = 'glmnet')) == .Library)"]
    if subprocess.run(where, capture_output=True, text=True).stdout == "TRUE":
        pytest.skip("glmnet is in R's own library, which cannot be hidden")
    (tmp_path / "profile").write_text("assign('.lib.loc', .Library, envir = environment(.libPaths))\n")
    assert_explained("glmnet", "Install it with", R_PROFILE_USER=str(tmp_path / "profile"))


def test_any_missing_package_is_an_error_with_its_command():
    with pytest.raises(bkf_r.RUnavailableError, match=r'install.packages\("nosuchpackage"\)'):
        call("installed_version", {"package": "base"}, packages=["nosuchpackage"])


def test_the_doctor_reports_versions():
    run = python(DOCTOR)
    assert run.returncode == 0
    assert [line.split()[0] for line in run.stdout.splitlines()[:5]] == [
        "bkf_r",
        "R",
        "rpy2",
        "glmnet",
        "knockoff",
    ]


@pytest.mark.parametrize(("r", "requirement"), [((4, 2, 2), "<3.6"), ((4, 4, 3), "<3.6"), ((4, 6, 0), ">=3.6.7")])
def test_the_rpy2_requirement_follows_r(r, requirement):
    assert rpy2_requirement(r).endswith(requirement)


def test_starting_r_leaves_the_library_path_for_child_processes():
    run = python(f"{FIT}; import os; print(os.environ['LD_LIBRARY_PATH'])", LD_LIBRARY_PATH="/nowhere")
    assert run.stdout.strip() == "/nowhere"


def test_rs_random_state_is_put_back():
    X, y = example(60, 5, 2)
    bkf_r.stat_glmnet_lambdasmax(X, X.to_numpy()[::-1], y)
    from rpy2 import robjects

    expected = robjects.r("set.seed(4); runif(1)")[0]
    robjects.r("set.seed(4)")
    bkf_r.knockoff_filter(X, y)
    assert robjects.r("runif(1)")[0] == expected


@pytest.mark.skipif(not os.path.exists("/proc/self/maps") or not shutil.which("R"), reason="needs Linux")
def test_ctrl_c_stops_a_long_fit_and_leaves_no_output(tmp_path, rng):
    table = np.column_stack([rng.exponential(size=3000), rng.integers(0, 2, (3000, 600))])
    np.savetxt(tmp_path / "big.csv", table, "%.3g", ",")
    arguments = ["select", "big.csv", "--time", "V1", "--event", "V2", "--out", "out.csv"]
    with subprocess.Popen(
        [sys.executable, "-m", "bkf_r", *arguments], cwd=tmp_path, stderr=subprocess.PIPE, text=True
    ) as run:
        while run.poll() is None:
            with open(f"/proc/{run.pid}/maps") as libraries:
                if "glmnet" in libraries.read():
                    break
            time.sleep(0.2)
        time.sleep(1)
        run.send_signal(signal.SIGINT)
        assert run.communicate(timeout=60)[1].strip() == "bkf: interrupted"
    assert run.returncode == 130
    assert [path.name for path in tmp_path.iterdir()] == ["big.csv"]
