"""Spreads a batch over the workers of an executor. Retries after a lost worker are the executor's."""

from __future__ import annotations

import functools
import uuid
from collections.abc import Callable, Iterator
from itertools import accumulate, groupby
from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    from ._aligner import Aligner
    from ._native import _RawPair

# A chunk of this many cells takes about a second, which hides a task's overhead and loses little in a retry.
_CELLS_A_CHUNK = 2_000_000_000
_FEWEST_CHUNKS = 32
# What any pair costs, in cells.
_OVERHEAD = 50_000


class Executor(Protocol):
    """A Dask ``Client``, or an executor of ``concurrent.futures``."""

    @property
    def submit(self) -> Callable[..., Any]: ...


def balanced(work: list[int], chunks: int | None) -> list[range]:
    """Cuts `work` into at most `chunks` runs of about equal sum."""
    total = sum(work)
    count = chunks or max(_FEWEST_CHUNKS, total // _CELLS_A_CHUNK)
    middles = (end - own // 2 - 1 for end, own in zip(accumulate(work), work, strict=True))
    sizes = [len(list(run)) for _, run in groupby(middles, key=lambda middle: middle * count // total)]
    return [range(end - size, end) for end, size in zip(accumulate(sizes), sizes, strict=True)]


@functools.lru_cache(maxsize=2)
def _kept(batch: str) -> list[Aligner]:
    """Where a worker keeps a batch's aligner, so that its costs are tabulated once there."""
    return []


class _Chunk:
    """One task. As an object, it keeps Dask from searching the pairs for nested tasks."""

    def __init__(self, batch: str, aligner: Aligner, pairs: list[_RawPair], keep_going: bool) -> None:
        self.batch, self.aligner, self.pairs, self.keep_going = batch, aligner, pairs, keep_going
        # Dask takes tasks with equal arguments for one, unless something tells them apart.
        self.identity = uuid.uuid4().hex


def align_chunk(chunk: _Chunk) -> list[dict[str, Any] | Exception]:
    kept = _kept(chunk.batch)
    if not kept:
        kept.append(chunk.aligner)
    return kept[0]._run(chunk.pairs, chunk.keep_going)


def run(
    executor: Executor, aligner: Aligner, pairs: list[_RawPair], chunks: int | None, keep_going: bool
) -> Iterator[dict[str, Any] | Exception]:
    work = [_OVERHEAD + len(sequences[0][1]) * len(sequences[1][1]) for sequences, _ in pairs if sequences]
    batch = uuid.uuid4().hex
    parts = [
        _Chunk(batch, aligner, pairs[part.start : part.stop], keep_going) for part in balanced(work, chunks)
    ]
    futures = [executor.submit(align_chunk, part) for part in parts]
    futures.reverse()
    try:
        while futures:
            results = futures[-1].result()
            futures.pop()
            yield from results
    finally:
        for future in futures:
            future.cancel()
