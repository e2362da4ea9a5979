"""What can be aligned: text, bytes, and Biopython's sequences."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Protocol, SupportsBytes, TypeAlias

from numpy.typing import ArrayLike

from ._costs import floats
from ._errors import InputError


class _Record(Protocol):
    @property
    def seq(self) -> Any: ...


@dataclass(frozen=True, eq=False)
class Sequence:
    """Letters with a name, and with extra gap costs that are tied to their positions.

    ``open[i]`` is added to a gap whose first skipped residue is residue ``i`` of this sequence, and
    ``close[i]`` to one whose last is. ``site[i]`` is added to a gap that skips residues of the other
    sequence after ``i`` of this one, so it has one entry more.
    """

    letters: str | bytes | SupportsBytes
    name: str | None = None
    open: ArrayLike | None = None
    close: ArrayLike | None = None
    site: ArrayLike | None = None
    qualities: str | None = None
    """As FASTQ writes them. They change no score, and are passed on to SAM."""


SequenceLike: TypeAlias = str | bytes | bytearray | SupportsBytes | _Record | Sequence
RawSequence: TypeAlias = tuple[str, bytes, list[bytes | None]]


def qualities_of(sequence: object) -> str | None:
    if isinstance(sequence, Sequence):
        return sequence.qualities
    phred = getattr(sequence, "letter_annotations", {}).get("phred_quality")
    return None if phred is None or None in phred else "".join(chr(33 + min(round(q), 93)) for q in phred)


def raw(sequence: SequenceLike, role: str) -> RawSequence:
    """The name, letters and position costs, as the native module takes them."""
    if isinstance(sequence, Sequence):
        name, letters, _ = raw(sequence.letters, sequence.name or role)
        costs = (sequence.open, sequence.close, sequence.site)
        return name, letters, [None if c is None else floats("position costs", c, 1).tobytes() for c in costs]
    if hasattr(sequence, "seq"):
        return raw(sequence.seq, str(getattr(sequence, "id", None) or role))
    if isinstance(sequence, str):
        if not sequence.isascii():
            at, letter = next((at, letter) for at, letter in enumerate(sequence, 1) if not letter.isascii())
            raise InputError(f"record {role!r}, position {at}: the letter {letter!r} is not ASCII")
        return role, sequence.encode(), [None] * 3
    if isinstance(sequence, bytes | bytearray | SupportsBytes):
        return role, bytes(sequence), [None] * 3
    raise TypeError(
        f"the {role} is a {type(sequence).__name__}, and not a str, bytes, Seq or SeqRecord: "
        "give other data as a similarity matrix"
    )
