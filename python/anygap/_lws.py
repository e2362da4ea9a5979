"""The 1D problem, and change points."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ._costs import Tabulator, by_span, floats
from ._errors import InputError
from ._runtime import Algorithm, Backend, count, runtime


@dataclass(frozen=True, kw_only=True)
class LwsPath:
    """A cheapest path: its cost, and its nodes from 0 to n."""

    cost: float
    path: list[int]


@dataclass(frozen=True, kw_only=True)
class Segmentation:
    """The best way to cut a series, with the penalty and least size that were used."""

    breakpoints: list[int]
    """Where each segment ends, as in ruptures. The last is the length of the series."""
    cost: float
    """The costs of the segments, plus the penalty for each change."""
    penalty: float
    min_size: int


def lws(
    cost: str | Callable[[int, int], float] | ArrayLike,
    n: int | None = None,
    *,
    backend: Backend = "auto",
    algorithm: Algorithm = "auto",
    threads: int | None = None,
    tile_size: int | None = None,
    max_memory: int | None = None,
) -> LwsPath:
    """The cheapest path from node 0 to node `n`, where a step from ``i`` to ``j > i`` costs ``w(i, j)``.

    `cost` is a formula in ``i``, ``j`` and ``k = j - i``, a callable ``cost(i, j)``, which is tabulated once,
    or a square array ``cost[i, j]``, for which `n` may be left out. The other options are the aligner's.
    """
    if n is None:
        if isinstance(cost, str) or callable(cost):
            raise InputError("a formula or a callable needs n, the last node")
        n = len(np.asarray(cost)) - 1
    count("n", n, least=0)
    solver = runtime((backend, algorithm, threads, tile_size, max_memory))
    tabulator = Tabulator()
    try:
        if isinstance(cost, str):
            total, path = solver.lws_formula(n, cost)
        else:
            total, path = solver.lws_spans(n, tabulator.native(by_span(cost)))
    except InputError:
        if tabulator.failure is not None:
            raise tabulator.failure from None
        raise
    return LwsPath(cost=total, path=path)


def segment(
    values: ArrayLike,
    *,
    model: Literal["l2", "normal", "poisson"] = "l2",
    penalty: float | None = None,
    min_size: int | None = None,
    backend: Backend = "auto",
    algorithm: Algorithm = "auto",
    threads: int | None = None,
    tile_size: int | None = None,
    max_memory: int | None = None,
) -> Segmentation:
    """The exact change points of a series.

    `model` says what changes: the mean (``"l2"``), the mean or the variance (``"normal"``), or the rate of
    counts (``"poisson"``). `penalty` is the cost of a change, and `min_size` the fewest values in a
    segment. The result holds the defaults that were taken. The other options are the aligner's.
    """
    series = np.asanyarray(values)
    # Ruptures takes a series as one column.
    series = floats("the series", series[:, 0] if series.shape[1:] == (1,) else series, 1)
    solver = runtime((backend, algorithm, threads, tile_size, max_memory))
    breakpoints, cost, penalty, min_size = solver.segment(
        series.tobytes(), model, penalty, count("min_size", min_size)
    )
    return Segmentation(breakpoints=breakpoints, cost=cost, penalty=penalty, min_size=min_size)
