"""Methods: a construction and a statistic, and the standard ones."""

import importlib.util
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from functools import partial
from types import MappingProxyType
from typing import Any, Literal

import numpy as np

from .._base.checks import check_choice, check_count, suggestion
from .._base.errors import InputError
from .._base.trace import Construction, reported
from .._base.types import Array, TableLike
from .._constructions.binary import create_binary
from .._constructions.binary_exact import create_binary_exact
from .._constructions.binary_second_order import create_binary_second_order
from .._constructions.gaussian.model_x import create_second_order
from .._filter.callables import check_step
from .._models.fit_ising import fit_ising
from .._statistics.glmnet import stat_glmnet_coefdiff


@dataclass(frozen=True)
class Method:
    """A pair of callables, as in ``knockoff_filter``.

    Parameters
    ----------
    given : "model" or "blocks", optional
        The construction is passed the design's true model, or its blocks where it has them, under that name.
    adjust : bool
        Whether the design's covariates are passed.
    draws : int
        More than 1 selects as ``stable_filter`` does.
    """

    knockoffs: Callable[..., Any] = create_binary
    statistic: Callable[..., Any] = stat_glmnet_coefdiff
    _: KW_ONLY
    given: Literal["model", "blocks"] | None = None
    adjust: bool = True
    draws: int = 1

    def __post_init__(self) -> None:
        check_step("knockoffs", self.knockoffs)
        check_step("statistic", self.statistic)
        check_count("draws", self.draws)
        if self.given is not None:
            check_choice("given", self.given, ("model", "blocks"))


def _fitted(X: TableLike) -> TableLike:
    return create_binary_exact(X, fit_ising(X))


def _permuted(X: TableLike, rng: np.random.Generator) -> Array:
    report = Construction("independently permuted columns", "none", "it ignores all dependence")
    return reported(rng.permuted(np.asarray(X), axis=0), report)


def _knockpy_mvr(X: TableLike, rng: np.random.Generator) -> Array:
    """As knockpy's own filter makes them, from a Ledoit–Wolf covariance. It draws from numpy's global state."""
    from knockpy.knockoffs import GaussianSampler
    from knockpy.utilities import estimate_covariance

    xk = np.array(X, float)
    varies = np.ptp(xk, axis=0) > 0
    x, before = xk[:, varies], np.random.get_state()  # noqa: NPY002
    np.random.seed(rng.integers(2**32))  # noqa: NPY002
    try:
        Sigma = estimate_covariance(x, shrinkage="ledoitwolf")[0]
        xk[:, varies] = GaussianSampler(x, Sigma=Sigma, method="mvr").sample_knockoffs()
    finally:
        np.random.set_state(before)  # noqa: NPY002
    return reported(xk, Construction("Gaussian MVR knockoffs", "approximate", "two moments are matched", "knockpy"))


METHODS: Mapping[str, Method] = MappingProxyType(
    {
        "binary": Method(create_binary),
        "second_order": Method(create_binary_second_order, given="blocks"),
        "exact": Method(create_binary_exact, given="model"),
        "fitted": Method(_fitted),
        "r_default": Method(create_second_order),
        "r_shrink": Method(partial(create_second_order, shrink=True)),
        "r_shrink_sdp": Method(partial(create_second_order, method="sdp", shrink=True)),
        "knockpy_mvr": Method(_knockpy_mvr),
        "permuted": Method(_permuted),
    }
)


def has_knockpy() -> bool:
    return importlib.util.find_spec("knockpy") is not None


def check_methods(methods: Any) -> dict[str, Method]:
    """From names of standard methods, or a mapping of name to Method, pair of callables or construction."""
    if not isinstance(methods, Mapping):
        names = [methods] if isinstance(methods, str) else list(methods)
        for name in names:
            if not isinstance(name, str):
                raise InputError("Give your own methods as a mapping of name to (knockoffs, statistic).")
            if name not in METHODS:
                raise InputError(f"There is no method '{name}'. {suggestion(name, METHODS)}")
        methods = {name: METHODS[name] for name in names}
    if not methods:
        raise InputError("A study needs at least one method.")
    checked = {}
    for name, method in methods.items():
        if not isinstance(method, Method):
            steps = method if isinstance(method, tuple | list) else (method,)
            method = Method(*steps, given="model" if steps[0] is create_binary_exact else None)
        if method.knockoffs is _knockpy_mvr and not has_knockpy():
            raise InputError("The method knockpy_mvr needs knockpy. Install it with: pip install knockpy")
        checked[str(name)] = method
    return checked
