"""The result of aligning a pair."""

from __future__ import annotations

import html
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ._errors import InputError

if TYPE_CHECKING:
    import Bio.Align

_LINE = 60
_LABEL = 20
_MARKS = str.maketrans("=XNIDM", "|.>   ")
_COMPLEMENT = str.maketrans("ACGTURYKMBDHVacgturykmbdhv", "TGCAAYRMKVHDBtgcaayrmkvhdb")


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else "?" for c in text)


@dataclass(frozen=True, kw_only=True)
class Alignment:
    """An optimal alignment. Among equals it is the one with its gaps leftmost."""

    score: float
    cigar: str
    """In ``= X I D N``, and ``M`` for items that are not letters. Free overhangs lie outside it."""
    target_start: int
    """From 0, with ends excluded."""
    target_end: int
    query_start: int
    """On the query as it was given, whatever the strand."""
    query_end: int
    strand: Literal["+", "-"]
    identity: float
    """The share of columns with equal letters, introns left out."""
    rounding_bound: float
    """No alignment scores more than ``score + rounding_bound``."""
    target_name: str = field(repr=False)
    query_name: str = field(repr=False)
    target: str | None = field(repr=False)
    """The whole sequence, or None where only a similarity was given."""
    query: str | None = field(repr=False)
    stats: dict[str, Any] = field(repr=False, compare=False)
    """How the work went, for people to read. Its keys may change."""

    def _runs(self) -> list[tuple[int, str]]:
        return [(int(length), op) for length, op in re.findall(r"(\d+)(\D)", self.cigar)]

    def _ops(self) -> str:
        """One operation for each column."""
        return "".join(op * length for length, op in self._runs())

    def _letters(self) -> tuple[str, str]:
        if self.target is None or self.query is None:
            raise InputError("this alignment was made from a similarity alone, and has no letters")
        return self.target, self.query

    def _corners(self) -> list[tuple[int, int]]:
        """The path's corners. On the reverse strand the query's positions fall."""
        step = -1 if self.strand == "-" else 1
        corners = [(self.target_start, self.query_end if step < 0 else self.query_start)]
        for (down, across), runs in groupby(
            self._runs(), key=lambda run: (run[1] != "I", run[1] not in "DN")
        ):
            length, (i, j) = sum(length for length, _ in runs), corners[-1]
            corners.append((i + down * length, j + step * across * length))
        return corners

    def rows(self) -> tuple[str, str]:
        """The covered parts of the target and the query, with ``-`` for gaps."""
        target, query = self._letters()
        covered = query[self.query_start : self.query_end]
        if self.strand == "-":
            covered = covered[::-1].translate(_COMPLEMENT)
            if "U" in query.upper() and "T" not in query.upper():
                covered = covered.replace("T", "U").replace("t", "u")
        ops = self._ops()
        upper, lower = iter(target[self.target_start :]), iter(covered)
        return (
            "".join("-" if op == "I" else next(upper) for op in ops),
            "".join("-" if op in "DN" else next(lower) for op in ops),
        )

    def to_biopython(self) -> Bio.Align.Alignment:
        """The same alignment as a ``Bio.Align.Alignment`` of two ``SeqRecord``, with its ``score``."""
        from Bio.Align import Alignment as BioAlignment
        from Bio.Seq import Seq
        from Bio.SeqRecord import SeqRecord

        named = zip(self._letters(), (self.target_name, self.query_name), strict=True)
        records = [SeqRecord(Seq(letters), id=name, description="") for letters, name in named]
        converted = BioAlignment(records, np.array(self._corners()).T)
        converted.score = self.score  # type: ignore[attr-defined]
        return converted

    def __getitem__(self, index: int) -> Bio.Align.Alignment:
        """``align(target, query)[0]`` is :meth:`to_biopython`, so code written for Biopython works."""
        if index not in (0, -1):
            raise IndexError("anygap finds one optimal alignment")
        return self.to_biopython()

    def _blocks(self) -> Iterator[str]:
        ops, rows = self._ops(), self.rows()
        labels = [_printable(name)[:_LABEL] for name in (self.target_name, self.query_name)]
        width, digits = max(map(len, labels)), len(str(max(self.target_end, self.query_end)))
        steps = (1, -1 if self.strand == "-" else 1)
        # The last residue before the block, from 1.
        before = [self.target_start, self.query_end + 1 if self.strand == "-" else self.query_start]
        for start in range(0, len(ops), _LINE):
            block, lines = ops[start : start + _LINE], []
            for side, skipping in enumerate(("I", "DN")):
                count = sum(op not in skipping for op in block)
                first, before[side] = (
                    before[side] + steps[side] * min(count, 1),
                    before[side] + steps[side] * count,
                )
                letters = _printable(rows[side][start : start + _LINE])
                lines.append(f"{labels[side]:<{width}} {first:>{digits}} {letters} {before[side]}")
            yield "\n".join(
                [lines[0], (" " * (width + digits + 2) + block.translate(_MARKS)).rstrip(), lines[1]]
            )

    def __str__(self) -> str:
        if self.target is None:
            return f"score {self.score:.7g}, CIGAR {self.cigar}"
        strand = ", reverse strand" if self.strand == "-" else ""
        return "\n\n".join([f"score {self.score:.7g}, identity {self.identity:.1%}{strand}", *self._blocks()])

    def _repr_html_(self) -> str:
        return f'<pre style="line-height: 1.15; overflow-x: auto">{html.escape(str(self))}</pre>'
