"""Reach cv.glmnet's choice of penalty without fitting the whole grid.

A pilot path on all rows guesses where the valley of the error lies. The folds are fitted there on a coarse grid, which
is widened until the error has clearly turned up on both sides, and then on the fine grid at the valley's floor. A wrong
guess costs only time. Nothing here knows what a column stands for.
"""

from dataclasses import dataclass

import numpy as np

from .._base.types import Array
from .working_set import Lasso, Path, Solution, strongest

_COARSE = 0.9  # the ratio of neighbouring penalties
_SIDE = 0.85  # the error is not said to have turned up any nearer than this ratio to its least
_CLEAR = 5.0  # and only once it has risen by this, in units of the dispersion
# A small problem costs by its number of fits and a large one by their depth. For each: the rise that the pilot must see
# below its least and above it, and the ratio to which the folds go on where the pilot has guessed too high.
_SMALL, _LARGE, _LARGE_FROM = (20.0, 40.0, 0.65), (12.0, 30.0, _SIDE), 5_000_000  # cells
_SATURATED = 0.999  # glmnet's own path ends where this share of the deviance is explained


@dataclass(frozen=True)
class OwnGrid:
    """Leave the penalties to glmnet's rule, which gives each fold a grid of its own."""

    steps: int = 100
    ratio: float | None = None

    def of(self, largest: float, n: int, columns: int) -> Array:
        return largest * (self.ratio or (0.01 if n < columns else 1e-4)) ** np.linspace(0, 1, self.steps)


def cross_validate(lasso: Lasso, folds: Array, grid: Array | OwnGrid) -> tuple[float, Solution]:
    """The penalty of least cross-validated deviance, and the solution there. ``folds`` count from 1."""
    if lasso.largest == 0:
        return np.inf, lasso.null
    own = grid if isinstance(grid, OwnGrid) else None
    penalties = grid.of(lasso.largest, lasso.design.n, lasso.design.size) if isinstance(grid, OwnGrid) else grid
    pilot = _Pilot(lasso, penalties if own else _thinned(penalties), stops=bool(own))
    start, stop, dispersion = pilot.valley()
    errors = _Errors(lasso, _folds(lasso, folds, own))
    while True:
        coarse = pilot.grid[start:stop]
        errors.evaluate(coarse, pilot)
        error = errors.at(coarse) / dispersion
        above, below = _turns(coarse, error, _CLEAR)
        if above is None and start > 0:
            start = max(0, start - 6)
        elif below is None and stop < len(pilot.grid):
            end = min(_SIDE * coarse[-1], pilot.further * coarse[error.argmin()])
            stop += max(2, int(np.sum(pilot.grid[stop:] > end)))
            pilot.extend(stop)
        else:
            break
    good = np.flatnonzero(error <= error.min() + 0.3)
    around = coarse[max(good[0] - 1, 0) : good[-1] + 2]
    fine = penalties[(penalties <= around[0]) & (penalties >= around[-1])]
    errors.refine(fine, around)
    best = float(fine[errors.at(fine).argmin()])
    if best >= lasso.largest:
        return best, lasso.null
    path, guides = Path(lasso.weights), np.array([around[around >= best][-1], around[around <= best][0]])
    lasso.solve([(path, np.array([best]), _guess(lasso, [path], guides, [pilot.at(guides)], 0.85)[0])])
    return best, path.solutions[best]


def _thinned(grid: Array) -> Array:
    kept = [grid[0]]
    for penalty in grid[1:]:
        if penalty <= _COARSE * kept[-1] or penalty == grid[-1]:
            kept.append(penalty)
    return np.array(kept)


def _turns(penalties: Array, error: Array, rise: float) -> tuple[int | None, int | None]:
    """On each side of the least error, the nearest position where it is higher by ``rise``."""
    best, clear = error.argmin(), error > error.min() + rise
    above = np.flatnonzero(clear & (_SIDE * penalties >= penalties[best]))
    below = np.flatnonzero(clear & (penalties <= _SIDE * penalties[best]))
    return int(above[-1]) if len(above) else None, int(below[0]) if len(below) else None


def _guess(lasso: Lasso, paths: list[Path], at: Array, guides: list[list[Solution]], above: float) -> list[Array]:
    """For each path, the columns that are active or nearly so in its ``guides``: solutions of a similar problem."""
    near = lasso.closeness([(path, at, found) for path, found in zip(paths, guides, strict=True)])
    guesses = []
    for each, found in zip(near, guides, strict=True):
        close = strongest(each.max(axis=1), above, 4 * lasso.room(len(found[-1].columns)))
        guesses.append(np.concatenate([close, *(solution.columns for solution in found)]))
    return guesses


class _Pilot:
    """The path on all rows, solved roughly, as far down ``grid`` as it is needed."""

    def __init__(self, lasso: Lasso, grid: Array, stops: bool) -> None:
        self._lasso, self.grid, self._stops = lasso, grid, stops
        self._path = Path(lasso.weights, solutions=dict.fromkeys(grid[grid >= lasso.largest], lasso.null))
        self._last = (lasso.largest, lasso.null)
        self._below, self._above, self.further = _LARGE if lasso.design.n * lasso.design.m > _LARGE_FROM else _SMALL

    def at(self, penalties: Array) -> list[Solution]:
        return [self._path.solutions[penalty] for penalty in penalties]

    def extend(self, steps: int, eager: bool = False) -> None:
        """Solve the first ``steps``, in stretches whose working sets are small. ``eager`` finishes the last stretch."""
        lasso = self._lasso
        while (done := len(self._path.solutions)) < min(steps, len(self.grid)):
            penalty, solution = self._last
            near = lasso.closeness([(self._path, np.array([penalty]), [solution])])[0][:, 0]
            columns = strongest(near, 0.3, len(solution.columns) + lasso.room(len(solution.columns)))
            end = penalty * np.clip(near[columns].min(initial=1), 0.35, 0.8)
            stretch = self.grid[done : None if eager else steps]
            stretch = stretch[: max(1, np.sum(stretch >= end))]
            lasso.solve([(self._path, stretch, np.r_[columns, solution.columns])], rough=True)
            self._last = (stretch[-1], self._path.solutions[stretch[-1]])
            full = [s.explained > _SATURATED for s in self.at(self.grid[: done + len(stretch)])]
            if self._stops and any(full[4:]):
                self.grid = self.grid[: full.index(True, 4) + 1]

    def valley(self) -> tuple[int, int, float]:
        """The stretch of the grid in which the error is likely to turn up on both sides, and the deviance's scale."""
        guesses: list[tuple[float, float]] = []
        while True:
            self.extend(len(self._path.solutions) + 1, eager=True)
            solved = self.grid[: len(self._path.solutions)]
            guesses += map(self._left_out, self.at(solved[len(guesses) :]))
            dispersion = min(guesses)[1]
            error = np.array(guesses)[: len(solved), 0] / dispersion
            above, below = _turns(solved, error, self._above)[0], _turns(solved, error, self._below)[1]
            if below is not None or len(solved) == len(self.grid):
                return above or 0, len(solved) if below is None else below + 1, dispersion

    def _left_out(self, solution: Solution) -> tuple[float, float]:
        """The deviance and the dispersion by generalised cross-validation.

        Leaving a row out moves its η by q times its residual, where the leverages vq / (1 + vq) add up to the size.
        """
        likelihood, weights, eta = self._lasso.likelihood, self._lasso.weights, solution.eta
        mean = likelihood.mean(eta, weights)
        size = min(float(np.count_nonzero(solution.beta) + solution.missed), 0.95 * eta.size)
        variance, q = likelihood.variance(mean) + 1e-9, 0.0
        for _ in range(4):
            rest = 1 / (1 + variance * q)
            q += (size - eta.size + rest.sum()) / (variance * rest**2).sum()
        residuals = likelihood.y - mean
        dispersion = (weights * (residuals * (1 + variance * q)) ** 2).sum() / variance.sum()
        if self._lasso.response.family not in ("gaussian", "poisson"):
            dispersion = weights.mean()
        return float(likelihood.deviance(eta - q * residuals, weights)), max(dispersion, 1e-300)


class _Fold:
    """On a grid of its own, its fit at any other penalty is interpolated, as cv.glmnet does."""

    def __init__(self, path: Path, grid: Array | None = None) -> None:
        self.path, self._grid = path, grid

    def _neighbours(self, penalties: Array) -> tuple[Array, Array]:
        if self._grid is None:
            return penalties, penalties
        below = np.searchsorted(-self._grid, -penalties)
        return self._grid[(below - 1).clip(0)], self._grid[below.clip(max=len(self._grid) - 1)]

    def unsolved(self, penalties: Array) -> Array:
        return np.setdiff1d(np.concatenate(self._neighbours(penalties)), list(self.path.solutions))[::-1]

    def eta(self, penalties: Array) -> Array:
        upper, lower = self._neighbours(penalties)
        high = np.array([self.path.solutions[penalty].eta for penalty in upper])
        if self._grid is None:
            return high
        share = np.divide(upper - penalties, upper - lower, np.zeros(len(upper)), where=upper > lower)
        return high + share[:, None, None] * (np.array([self.path.solutions[penalty].eta for penalty in lower]) - high)


def _folds(lasso: Lasso, folds: Array, own: OwnGrid | None) -> list[_Fold]:
    training = [lasso.weights * (folds != k) for k in range(1, folds.max() + 1)]
    if own is None:
        return [_Fold(Path(weights)) for weights in training]
    return [
        _Fold(Path(weights, solutions={largest: null}), own.of(largest, np.sum(folds != k), lasso.design.size))
        for k, (weights, (null, largest)) in enumerate(zip(training, lasso.tops(training), strict=True), 1)
    ]


class _Errors:
    """The held-out deviance, at the penalties evaluated so far."""

    def __init__(self, lasso: Lasso, folds: list[_Fold]) -> None:
        self._lasso, self._folds = lasso, folds
        self._losses: dict[float, float] = {}

    def at(self, penalties: Array) -> Array:
        return np.array([self._losses[penalty] for penalty in penalties])

    def evaluate(self, penalties: Array, pilot: _Pilot) -> None:
        """A fold's gradients differ from the pilot's by the noise that the held-out rows gave its coefficients."""
        lasso, n = self._lasso, self._lasso.design.n
        if not len(new := np.setdiff1d(penalties, list(self._losses))[::-1]):
            return
        at = np.unique(new[[2 * len(new) // 3, -1]])[::-1]
        guides = pilot.at(at)
        size = min(len(guides[-1].columns), 0.8 * n)
        spread = lasso.likelihood.residuals(guides[-1].eta, lasso.weights).std() / lasso.weights.mean()
        noise = spread * np.sqrt(size / (n - size) / (len(self._folds) - 1) / n)
        above = 0.97 - 2.5 * noise / max(at[-1], 1e-300)
        self._solve(new, at, [guides] * len(self._folds), above)

    def refine(self, penalties: Array, around: Array) -> None:
        if len(new := np.setdiff1d(penalties, list(self._losses))[::-1]):
            self._solve(new, around, [[f.path.solutions[penalty] for penalty in around] for f in self._folds], 0.96)

    def _solve(self, penalties: Array, at: Array, guides: list[list[Solution]], above: float) -> None:
        lasso, paths = self._lasso, [fold.path for fold in self._folds]
        guesses = _guess(lasso, paths, at, guides, above)
        lasso.solve([(f.path, f.unsolved(penalties), guess) for f, guess in zip(self._folds, guesses, strict=True)])
        total = np.zeros(len(penalties))
        for fold in self._folds:
            total += lasso.likelihood.held_out_deviance(fold.eta(penalties), lasso.weights, fold.path.weights)
        self._losses |= zip(penalties, total, strict=True)
