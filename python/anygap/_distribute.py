"""Spreads a batch over the workers of an executor. Retries after a lost worker are the executor's."""

from __future__ import annotations

import functools
import os
import socket
import uuid
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import accumulate, groupby
from typing import TYPE_CHECKING, Any, Protocol

from . import _native, _runtime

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
    return kept[0]._engine.align(chunk.pairs, chunk.keep_going)


def run(
    executor: Executor, aligner: Aligner, pairs: list[_RawPair], chunks: int | None, keep_going: bool
) -> Iterator[dict[str, Any] | Exception]:
    work = [_OVERHEAD + len(sequences[0][1]) * len(sequences[1][1]) for sequences, *_ in pairs if sequences]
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


def _take_device(ranks: dict[str, int], dask_worker: Any) -> int | None:
    _runtime.quieten_mesa()
    cards = _native.best_cards()
    if not cards:
        return None
    number = cards[ranks[dask_worker.address] % len(cards)]
    os.environ["ANYGAP_DEVICE"] = str(number)
    return number


def assign_devices(client: Any) -> dict[str, int | None]:
    """Deals each machine's GPUs out to the Dask workers on it, and returns each worker's device.

    An aligner with no ``device`` then uses its worker's. Call it again when workers have joined.
    """
    hosts: dict[str, str] = client.run(socket.gethostname)
    ranks: dict[str, int] = {}
    seen: Counter[str] = Counter()
    for address in sorted(hosts):
        ranks[address] = seen[hosts[address]]
        seen[hosts[address]] += 1
    return dict(client.run(_take_device, ranks, workers=list(ranks)))
