"""The law of a feature given the rest, from an Ising model."""

from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.special import logit, softmax

from .._base.checks import listing
from .._base.errors import InputError, TooLargeError
from .._base.types import Array
from .._kernels.cube import states
from .._models.ising import IsingModel
from .._models.matching import check_model, match_columns
from .._tables.groups import split_by
from .._tables.table import Table, require_kinds

_MOST_JOINED = 12


class KnownLaws:
    def __init__(self, features: Table, model: Any) -> None:
        if not isinstance(check_model(model), IsingModel):
            raise InputError("The conditional tests take an IsingModel only. Leave out model, and the laws are fitted.")
        require_kinds(features, ("binary",))
        match = match_columns(features, model)
        self._x, self._flip, self._names = match.to_model(features.indicators()), match.flip, features.names
        self._variable, self._fields, self._couplings = np.argsort(match.column), model._fields, model._couplings

    def log_odds(self, members: Array) -> Array:
        """Of each member given all that is outside the group: members that share edges are summed over."""
        variables, J = self._variable[members], self._couplings
        out = np.empty((len(members), self._x.shape[1]))
        for i, j in enumerate(variables):
            edges = slice(J.indptr[j], J.indptr[j + 1])
            outside = ~np.isin(J.indices[edges], variables)
            out[i] = self._fields[j] + J.data[edges][outside] @ self._x[J.indices[edges][outside]]
        if len(members) > 1:
            inner = J[variables][:, variables]
            for part in split_by(connected_components(inner, directed=False)[1]):
                if len(part) > _MOST_JOINED:
                    raise TooLargeError(
                        f"The model joins {len(part)} members of one group, and the limit is {_MOST_JOINED}: "
                        f"{listing(self._names[j] for j in members[part])}. Use smaller groups, or leave out model."
                    )
                out[part] = _marginal_log_odds(out[part], inner[part][:, part].toarray())
        return out * (1 - 2.0 * self._flip[variables, None])


def _marginal_log_odds(fields: Array, couplings: Array) -> Array:
    x = states(len(fields)).astype(float)
    pairs = (x @ couplings * x).sum(axis=1, keepdims=True) / 2
    parts = np.array_split(fields, 1 + fields.shape[1] // 1000, axis=1)
    return logit(np.hstack([x.T @ softmax(x @ part + pairs, axis=0) for part in parts]).clip(1e-13, 1 - 1e-13))
