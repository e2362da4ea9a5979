"""The aligner."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal, overload

from numpy.typing import ArrayLike

from . import _biopython, _distribute, _native, _runtime, _scores
from ._alignment import Alignment
from ._costs import GapLike, Tabulator, floats, normalise
from ._errors import AnygapError, GpuError, InputError
from ._sequences import SequenceLike, raw

if TYPE_CHECKING:
    import Bio.Align

    from ._native import _RawPair

_GAPS = ("gap", "deletion", "insertion", "intron")
_COSTS = (*_GAPS, "end_gap", "end_deletion", "end_insertion")
_COMPUTE = ("backend", "algorithm", "threads", "tile_size", "max_memory")

EndGapLike = GapLike | dict[Literal["left", "right"], GapLike]


class Aligner:
    """Aligns pairs under fixed costs. Make one and reuse it: it keeps its tables of costs.

    Scores are maximised, and the cost of each whole gap is subtracted. A gap cost is a formula in
    ``k``, ``start``, ``end`` and ``pos``, a number, an array, a callable, or the result of
    :func:`by_length`, :func:`by_span` or :func:`by_site`. A callable takes ``(k)``, ``(start, end)`` or
    ``(pos, k)``. It is called once for each gap that the sequences allow, and never with length 0.

    Args:
        mode: What must be covered. The default is ``"global"``.
        preset: Named costs, which the other options override.
        match, mismatch: Scores of equal and of different letters. The one left out is 2 or -3.
        matrix: A built-in name, a file in NCBI's format, or a matrix of Biopython's. With no scores
            given, a pair of nucleotides gets NUC.4.4, and any other pair BLOSUM62.
        wildcard: Any pair that holds this letter scores 0.
        unknown: Letters that the matrix lacks score as this one.
        case_sensitive: Compare letters as they are. Otherwise case is ignored, and ``U`` is ``T`` in
            nucleotides.
        gap: The cost of either kind of gap. The default is ``"10 + 0.5*(k-1)"``.
        insertion, deletion: The cost of a gap that skips the query, or the target.
        intron: What a deletion that reads ``GT..AG`` may cost instead.
        end_gap, end_insertion, end_deletion: The cost of gaps before or after the whole of the other
            sequence. A dict gives the ``"left"`` and the ``"right"`` one apart.
        chain_gaps: Let a gap directly follow one of its own kind, each charged apart.
        strand: ``"both"`` also tries the query's reverse complement.
        high_precision: Compute in 64 bits on the CPU, for a far smaller ``rounding_bound``.
        backend, algorithm, threads, tile_size: How the work is done. They change no result.
        max_memory: In bytes. The default is half of the machine's.
    """

    def __init__(
        self,
        *,
        mode: Literal["global", "local", "semiglobal", "overlap"] | None = None,
        preset: Literal["needle", "power-law", "coding", "spliced"] | None = None,
        match: float | None = None,
        mismatch: float | None = None,
        matrix: str | os.PathLike[str] | ArrayLike | None = None,
        wildcard: str | None = None,
        unknown: str | None = None,
        case_sensitive: bool = False,
        gap: GapLike | None = None,
        insertion: GapLike | None = None,
        deletion: GapLike | None = None,
        intron: GapLike | None = None,
        end_gap: EndGapLike | None = None,
        end_insertion: EndGapLike | None = None,
        end_deletion: EndGapLike | None = None,
        chain_gaps: bool = False,
        strand: Literal["forward", "both"] = "forward",
        high_precision: bool = False,
        backend: _runtime.Backend = "auto",
        algorithm: _runtime.Algorithm = "auto",
        threads: int | None = None,
        tile_size: int | None = None,
        max_memory: int | None = None,
    ) -> None:
        options = {name: value for name, value in locals().items() if name != "self"}
        if strand not in ("forward", "both"):
            raise InputError(f"unknown strand {strand!r}: choose from forward, both")
        if matrix is not None and (match is not None or mismatch is not None):
            raise InputError("give a matrix, or match and mismatch, but not both")
        for name in _COSTS:
            given = options[name]
            if name in _GAPS or not isinstance(given, dict):
                cost = None if given is None else normalise(given)
                options[name] = cost if name in _GAPS else (cost, cost)
            elif given.keys() <= {"left", "right"}:
                options[name] = tuple(
                    normalise(given[side]) if side in given else None for side in ("left", "right")
                )
            else:
                raise InputError(f"the keys of {name} are 'left' and 'right'")
        options["matrix"] = None if matrix is None else _scores.portable_matrix(matrix)
        self.__setstate__({"version": 1, "options": options})
        self._engine()

    @classmethod
    def from_biopython(cls, aligner: Bio.Align.PairwiseAligner, **options: Any) -> Aligner:
        """An aligner that gives the scores of a configured ``PairwiseAligner``.

        It takes over the mode, the scores or matrix, the wildcard, and the gap scores or functions.
        A setting that it cannot honour raises :class:`InputError` with its name. `options` are those of
        :class:`Aligner`, such as ``backend``, and override what it takes over.
        """
        return cls(**_biopython.options_of(aligner, options))

    def __getstate__(self) -> dict[str, Any]:
        return {"version": 1, "options": self._options}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # The native half is made on first use, so that unpickling needs no device.
        self._options: dict[str, Any] = state["options"]
        self._engines: dict[int, tuple[_native.Aligner, Tabulator]] = {}

    def __repr__(self) -> str:
        lines = (" ".join(line.split()) for line in self._engine()[0].describe().splitlines())
        return f"<anygap.Aligner {'; '.join(lines)}>"

    def _compute(self) -> _runtime.Settings:
        return tuple(self._options[name] for name in _COMPUTE)

    def _engine(self) -> tuple[_native.Aligner, Tabulator]:
        if (engine := self._engines.get(os.getpid())) is not None:
            return engine
        options, tabulator = self._options, Tabulator()
        ends = [options[kind][side] or options["end_gap"][side] for kind in _COSTS[-2:] for side in (0, 1)]
        settings = {
            **options,
            "scoring": _scores.native(options),
            "wildcard": _scores.letter("wildcard", options["wildcard"]),
            "unknown": _scores.letter("unknown", options["unknown"]),
            "gaps": [None if options[name] is None else tabulator.native(options[name]) for name in _GAPS],
            "ends": [None if cost is None else tabulator.native(cost) for cost in ends],
            "both_strands": options["strand"] == "both",
        }
        engine = _native.Aligner(_runtime.runtime(self._compute()), settings), tabulator
        return self._engines.setdefault(os.getpid(), engine)

    def _run(self, pairs: list[_RawPair], keep_going: bool) -> list[dict[str, Any] | Exception]:
        native, tabulator = self._engine()
        results = native.align(pairs, keep_going)
        # A table with a hole in it, or a lost device, must not serve the next call.
        if any(isinstance(result, GpuError) and "failed" in str(result) for result in results):
            _runtime.forget(self._compute())
            self._engines.pop(os.getpid(), None)
        if tabulator.failure is not None:
            self._engines.pop(os.getpid(), None)
            raise tabulator.failure
        return results

    def align(
        self,
        target: SequenceLike | None = None,
        query: SequenceLike | None = None,
        *,
        similarity: ArrayLike | None = None,
    ) -> Alignment:
        """Aligns two sequences.

        ``similarity[i, j]`` scores item ``i`` of the target against item ``j`` of the query, in place of
        the aligner's scores. With it, the sequences may be left out.
        """
        if (target is None) != (query is None) or (target is None and similarity is None):
            raise TypeError("give a target and a query, or a similarity, or all three")
        sequences = None if target is None or query is None else [raw(target, "target"), raw(query, "query")]
        matrix = None
        if similarity is not None:
            values = floats("the similarity", similarity, 2)
            if sequences and (lengths := tuple(len(letters) for _, letters, _ in sequences)) != values.shape:
                raise InputError(
                    f"the similarity has the shape {values.shape}, and the sequences need {lengths}"
                )
            matrix = (values.shape[0], values.shape[1], values.tobytes())
        [result] = self._run([(sequences, matrix)], keep_going=False)
        if isinstance(result, Exception):
            raise result
        return _alignment((sequences, matrix), result)

    def score(
        self,
        target: SequenceLike | None = None,
        query: SequenceLike | None = None,
        *,
        similarity: ArrayLike | None = None,
    ) -> float:
        """The score of :meth:`align`."""
        return self.align(target, query, similarity=similarity).score

    @overload
    def align_many(
        self,
        pairs: Iterable[tuple[SequenceLike, SequenceLike]],
        *,
        executor: _distribute.Executor | None = None,
        chunks: int | None = None,
        keep_going: Literal[False] = False,
    ) -> list[Alignment]: ...

    @overload
    def align_many(
        self,
        pairs: Iterable[tuple[SequenceLike, SequenceLike]],
        *,
        executor: _distribute.Executor | None = None,
        chunks: int | None = None,
        keep_going: bool,
    ) -> list[Alignment | AnygapError]: ...

    def align_many(
        self,
        pairs: Iterable[tuple[SequenceLike, SequenceLike]],
        *,
        executor: _distribute.Executor | None = None,
        chunks: int | None = None,
        keep_going: bool = False,
    ) -> list[Any]:
        """Aligns each ``(target, query)``, and returns the results in order.

        Args:
            executor: A Dask ``Client`` or a ``concurrent.futures.Executor`` to run on. Each worker process
                keeps one device.
            chunks: How many tasks of about equal work the executor gets. The default suits the work.
            keep_going: Put the exception of a pair that fails in its place, and do not raise it.
        """
        inputs: list[_RawPair] = [
            ([raw(target, "target"), raw(query, "query")], None) for target, query in pairs
        ]
        if executor is None:
            results: Iterable[dict[str, Any] | Exception] = self._run(inputs, keep_going)
        else:
            results = _distribute.run(executor, self, inputs, _runtime.count("chunks", chunks), keep_going)
        aligned: list[Alignment | Exception] = []
        for index, (pair, result) in enumerate(zip(inputs, results, strict=False)):
            if isinstance(result, Exception):
                names = " with ".join(repr(name) for name, _, _ in pair[0] or [])
                failure = type(result)(f"pair {index}, {names}: {result}")
                if not keep_going:
                    raise failure
                aligned.append(failure)
            else:
                aligned.append(_alignment(pair, result))
        return aligned


def _alignment(pair: _RawPair, fields: dict[str, Any]) -> Alignment:
    if pair[0] is None:
        return Alignment(**fields, target_name="target", query_name="query", target=None, query=None)
    (target_name, target, _), (query_name, query, _) = pair[0]
    return Alignment(
        **fields,
        target_name=target_name,
        query_name=query_name,
        target=target.decode("latin-1"),
        query=query.decode("latin-1"),
    )
