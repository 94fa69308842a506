"""The lasso on a correlation matrix alone."""

import numpy as np

from .._base.types import Array
from .jit import kernel


@kernel
def screen(corr: Array, target: int, penalty: Array) -> Array:
    """The support of argmin ½ βᵀCβ − βᵀC[target] + Σ penalty[k] |β_k|.

    An infinite penalty keeps a column out. Coordinate descent runs on a working set, which grows by the
    columns that violate the optimality conditions most.
    """
    size = len(corr)
    gradient = np.empty(size, np.float32)
    for k in range(size):
        gradient[k] = corr[target, k]
    working = np.empty(size, np.int64)
    is_working = np.zeros(size, np.bool_)
    beta = np.zeros(size)
    m = 0
    while True:
        worst = 0.0
        for k in range(size):
            if not is_working[k]:
                worst = max(worst, abs(gradient[k]) - penalty[k])
        if worst <= 1e-4:
            break
        for k in range(size):
            if not is_working[k] and abs(gradient[k]) - penalty[k] >= 0.5 * worst:
                is_working[k] = True
                working[m] = k
                m += 1

        local = np.empty((m, m), np.float32)
        slope = np.empty(m, np.float32)
        for a in range(m):
            slope[a] = gradient[working[a]]
            for b in range(m):
                local[a, b] = corr[working[a], working[b]]
        for _ in range(200):
            moved = 0.0
            for a in range(m):
                z = slope[a] + beta[a]
                shrunk = max(abs(z) - penalty[working[a]], 0.0)
                step = np.float32((shrunk if z > 0 else -shrunk) - beta[a])
                if step != 0:
                    beta[a] = shrunk if z > 0 else -shrunk
                    for b in range(m):
                        slope[b] -= step * local[a, b]
                    moved = max(moved, abs(float(step)))
            if moved < 1e-4:
                break

        for k in range(size):
            gradient[k] = corr[target, k]
        for a in range(m):
            if beta[a] != 0:
                row, weight = corr[working[a]], np.float32(beta[a])
                for k in range(size):
                    gradient[k] -= weight * row[k]

    kept = 0
    for a in range(m):
        if beta[a] != 0:
            working[kept] = working[a]
            kept += 1
    return working[:kept]
