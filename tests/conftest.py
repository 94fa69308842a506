import os
import signal

import numpy as np
import pytest
from hypothesis import settings

# A background job ignores Ctrl-C, and its children would too. A handler is not inherited.
signal.signal(signal.SIGINT, signal.default_int_handler)
os.environ["MPLBACKEND"] = "agg"
settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_runtest_setup(item):
    for marker in item.iter_markers("r_knockoff"):
        from bkf_r._r.session import package_version

        for package in ("knockoff", *marker.args):
            if package_version(package) is None:
                give_up = pytest.fail if os.environ.get("BKF_REQUIRE_R_KNOCKOFF") == "1" else pytest.skip
                give_up(f"the R package {package} is not installed")


@pytest.fixture
def rng():
    return np.random.default_rng(20)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")
