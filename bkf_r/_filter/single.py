"""``knockoff_filter`` and its result."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.trace import check_seed, warn
from .._base.types import Array, Seed, TableLike
from .._constructions.binary import create_binary, require_room_for_knockoffs
from .._statistics.glmnet import stat_glmnet_coefdiff
from .._statistics.problem import require_room_for_lasso
from .._tables.missing import Missing
from .._tables.response import Family
from .callables import Step, check_step
from .data import Data, check_data
from .diagnostics import diagnose
from .draw import Knockoffs, Scores, draw_once
from .selection import Run, Selection, versions_used
from .threshold import check_level, explain_empty, knockoff_threshold

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class KnockoffResult(Selection):
    """The result of ``knockoff_filter``. Print it to read it.

    Attributes
    ----------
    X, Xk, y
        The data that were used and the knockoffs, in the container and coding that were given.
    statistic : array
        W for each column. The members of a group share the group's W.
    threshold : float
        Infinite if nothing is selected.
    selected, selected_names, selected_groups
        Positions from 0, column names, and group labels.
    method, guarantee, engine, family, fdr, offset, seed
        How the result was made. ``guarantee`` is "exact", "approximate" or "unknown".
    groups, rows, feature_names
        Each column's group number, the positions of the rows that were used, and the column names.
    diagnostics : Diagnostics or None
        None for fixed-X knockoffs.
    notices : list of str
        What was dropped, recoded or grouped, and any warnings.
    """

    _title = "Knockoff filter"

    def __init__(self, run: Run, knockoffs: Knockoffs, W: Array, fdr: float, offset: int) -> None:
        super().__init__(run, W, knockoff_threshold(W, fdr, offset), fdr, offset)
        self._knockoffs = knockoffs
        self.statistic = W[self.groups]

    @cached_property
    def X(self) -> TableLike:
        fixed = self._knockoffs.fixed
        return fixed.X if fixed else self._run.data.features.restore()

    @cached_property
    def Xk(self) -> TableLike:
        return self._knockoffs.table.restore()

    @cached_property
    def y(self) -> Any:
        fixed = self._knockoffs.fixed
        if fixed and fixed.y is not None:
            return fixed.y
        y = self._run.data.response.restore()
        return y if y.shape[1] == 2 else y.squeeze(axis=1)

    def reselect(self, fdr: float, offset: int | None = None) -> "KnockoffResult":
        """The result at another level, from the same W. The guarantee is for a level chosen in advance."""
        return KnockoffResult(self._run, self._knockoffs, self._scores, fdr, self.offset if offset is None else offset)

    def plot(self) -> "Figure":
        """Every W against the threshold, and the leading features by name."""
        from .._output.plots import plot_statistics

        return plot_statistics(self._by_group(), self.threshold, self._run.data.unit)

    def _measures(self) -> dict[str, Array]:
        return {"statistic": self._scores}

    def _level(self) -> str:
        threshold = f", threshold W ≥ {self.threshold:.3g}" if np.isfinite(self.threshold) else ""
        return f"FDR {self.fdr:g} (offset {self.offset}){threshold}"

    def _why_empty(self) -> str:
        return explain_empty(self._scores, self.fdr, self.offset, self._run.data.unit)


def knockoff_filter(
    X: TableLike,
    y: Any,
    knockoffs: Callable[..., Any] = create_binary,
    statistic: Callable[..., Any] = stat_glmnet_coefdiff,
    fdr: float = 0.10,
    offset: int = 1,
    *,
    family: Family | None = None,
    covariates: Any = None,
    groups: Any = None,
    missing: Missing = "raise",
    rng: Seed = None,
) -> KnockoffResult:
    """Select the features that matter for ``y``, with the false discovery rate held at ``fdr``.

    Parameters
    ----------
    X : DataFrame, array or sparse matrix
        Two-valued columns in any coding, and categorical ones. Gaussian knockoffs also take numbers.
    y : vector, or two columns (time, event)
    knockoffs : callable, ``X -> Xk``
    statistic : callable, ``(X, Xk, y) -> W``
        Your own callables receive floats, and also ``rng``, ``covariates``, ``groups`` (knockoffs) and
        ``family`` (statistic) if they have parameters of those names. bkf_r's functions, called inside them,
        take their randomness from the filter.
    fdr : float
        With ``offset=1`` a selection has at least 1 / fdr members, or none.
    offset : 0 or 1
        1 controls the FDR, and 0 only a modified FDR.
    family : "gaussian", "binomial", "poisson", "multinomial" or "cox", optional
        By default two values are binomial, words multinomial, two columns cox, and the rest Gaussian.
    covariates : table, optional
        Conditioned on in the knockoffs, unpenalised in the lasso, and never selected.
    groups : optional
        A label for each column, lists of columns, or a mapping of label to columns. The FDR is then over
        groups. Duplicate columns and full sets of dummies are always grouped.
    missing : "raise", "drop" or "impute"
        Drop incomplete rows, or fill each gap with its column's most frequent value. y is never imputed.
    rng : int or numpy.random.Generator, optional
        Fixes the whole result. The result's ``seed`` repeats it.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> X = rng.integers(0, 2, (300, 30))
    >>> y = X[:, :10].sum(axis=1) + rng.normal(size=300)
    >>> result = knockoff_filter(X, y, fdr=0.2, rng=1)
    >>> set(range(10)) <= set(result.selected)
    True
    """
    check_level(fdr, offset)
    check_size(X, knockoffs)
    seed = check_seed(rng)
    data = check_data(X, y, family, covariates, groups, missing)
    create, score = check_steps(data, knockoffs, statistic)
    made, scores = draw_once(data, create, score, seed)
    run = record_run(data, made, scores, seed)
    warn_if_untrusted(run)
    return KnockoffResult(run, made, scores.W, fdr, offset)


def check_size(X: TableLike, knockoffs: Any) -> None:
    """From the shape alone, since even coding a very wide table takes a while."""
    if knockoffs is create_binary and len(shape := getattr(X, "shape", ())) == 2:
        require_room_for_knockoffs(*shape)


def check_steps(data: Data, knockoffs: Any, statistic: Any) -> tuple[Step, Step]:
    create, score = check_step("knockoffs", knockoffs), check_step("statistic", statistic)
    if score.is_ours:  # refuse now, not after the knockoffs are drawn
        require_room_for_lasso(data.features, data.family)
    return create, score


def record_run(data: Data, made: Knockoffs, scores: Scores, seed: int) -> Run:
    diagnostics = None if made.fixed else diagnose(data.features, made.table, groups=data.groups)
    notices = data.notices + made.notices + scores.notices
    versions = versions_used(made.construction, scores.statistic)
    return Run(data, made.construction, scores.statistic, diagnostics, seed, notices, versions)


def warn_if_untrusted(run: Run) -> None:
    if run.diagnostics and not run.diagnostics.trusted:
        message = "The knockoffs failed their diagnostics, so the FDR may be above its target. Do not trust them."
        run.notices.append(message)
        warn(message)
