"""Whether a feature raises or lowers the response. The sign of W does not say."""

import numpy as np

from .._base.types import Array
from .._tables.covariates import check_covariates
from .._tables.response import check_response
from .._tables.table import Table
from .data import Data


def directions(data: Data, coefficients: Array | None, selected: Array) -> Array:
    """For each column "positive", "negative" or "" (as for categories, in X or in y).

    They come from the statistic's own coefficients, or else from least squares on the selected columns.
    """
    table = data.features
    effect: Array = np.zeros(len(table.columns))
    ordered = np.array([column.kind != "categorical" for column in table.columns])
    if coefficients is not None:
        effect = np.bincount(table.owner, coefficients)
    elif len(selected) and data.family != "multinomial":
        chosen = Table([table.columns[j] for j in selected])
        design = np.column_stack([chosen.numbers(), check_covariates(data.covariates, table).T])
        fit = np.linalg.lstsq(design - design.mean(axis=0), _outcome(data))[0]
        effect[selected] = np.bincount(chosen.owner, fit[: len(chosen.owner)])
    return np.array(["", "positive", "negative"], object)[(np.sign(effect) * ordered).astype(int)]


def _outcome(data: Data) -> Array:
    """y itself or, for survival, the event less the Nelson–Aalen cumulative hazard."""
    y = check_response(data.response, data.features, data.family).values
    if data.family != "cox":
        return y
    _, when, leaving = np.unique(y[:, 0], return_inverse=True, return_counts=True)
    at_risk = np.cumsum(leaving[::-1])[::-1]
    return y[:, 1] - np.cumsum(np.bincount(when, y[:, 1]) / at_risk)[when]
