"""What can be aligned: text, bytes, Biopython's sequences, and tokens."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass
from typing import Any, Protocol, SupportsBytes, TypeAlias

from numpy.typing import ArrayLike

from . import _token_pairs, _tokens
from ._costs import floats
from ._errors import InputError
from ._tokens import Items


class _Record(Protocol):
    @property
    def seq(self) -> Any: ...


@dataclass(frozen=True, eq=False)
class Sequence:
    """Letters or tokens with a name, and with extra gap costs that are tied to their positions.

    ``open[i]`` is added to a gap whose first skipped residue is residue ``i`` of this sequence, and
    ``close[i]`` to one whose last is. ``site[i]`` is added to a gap that skips residues of the other
    sequence after ``i`` of this one, so it has one entry more.
    """

    letters: str | bytes | SupportsBytes | Iterable[Any]
    name: str | None = None
    open: ArrayLike | None = None
    close: ArrayLike | None = None
    site: ArrayLike | None = None
    qualities: str | None = None
    """As FASTQ writes them. They change no score, and are passed on to SAM."""


SequenceLike: TypeAlias = str | bytes | bytearray | SupportsBytes | _Record | Sequence | Iterable[Any]
RawSequence: TypeAlias = tuple[str, bytes, list[bytes | None]]


def qualities_of(sequence: object) -> str | None:
    if isinstance(sequence, Sequence):
        return sequence.qualities
    phred = getattr(sequence, "letter_annotations", {}).get("phred_quality")
    return None if phred is None or None in phred else "".join(chr(33 + min(round(q), 93)) for q in phred)


def _unwrapped(sequence: SequenceLike, role: str) -> tuple[str, bytes | Items, list[bytes | None]]:
    """The name, the letters as bytes or else the tokens, and the position costs."""
    if isinstance(sequence, Sequence):
        name, content, _ = _unwrapped(sequence.letters, sequence.name or role)
        costs = (sequence.open, sequence.close, sequence.site)
        return name, content, [None if c is None else floats("position costs", c, 1).tobytes() for c in costs]
    if hasattr(sequence, "seq"):
        record: Any = sequence
        return _unwrapped(record.seq, str(getattr(record, "id", None) or role))
    if isinstance(sequence, str):
        return role, sequence.encode() if sequence.isascii() else sequence, [None] * 3
    if isinstance(sequence, bytes | bytearray | SupportsBytes):
        return role, bytes(sequence), [None] * 3
    if isinstance(sequence, Set | Mapping) or not isinstance(sequence, Iterable):
        raise TypeError(
            f"the {role} is a {type(sequence).__name__}, and not a str, bytes, Seq, SeqRecord, "
            "list of tokens or array of integers: give other data as a similarity matrix"
        )
    items = _tokens.items(sequence)
    if len(items) > 0 and (isinstance(items[0], Sequence) or hasattr(items[0], "letter_annotations")):
        raise TypeError(
            f"the {role} holds whole records, and not letters or tokens: "
            "take one of them, as in [record] = anygap.read(path)"
        )
    return role, items, [None] * 3


def _letters(name: str, content: bytes | Items) -> bytes:
    if isinstance(content, bytes):
        return content
    for at, token in enumerate(content, 1):
        if not (isinstance(token, str) and len(token) == 1 and token.isascii()):
            what = (
                f"the letter {token!r} is not ASCII"
                if isinstance(content, str)
                else f"{token!r} is no letter"
            )
            raise InputError(
                f"record {name!r}, position {at}: {what}. Tokens need match and mismatch scores, "
                "or a matrix over them"
            )
    return "".join(content).encode()


def raw(sequence: SequenceLike, role: str) -> RawSequence:
    """The name, letters and position costs, as the native module takes them."""
    name, content, costs = _unwrapped(sequence, role)
    return name, _letters(name, content), costs


def raw_pair(
    target: SequenceLike, query: SequenceLike, options: dict[str, Any]
) -> tuple[list[RawSequence], _token_pairs.RawTokens | None, list[bytes | Items]]:
    """Two sequences as the native module takes them, their tokens if they need any, and what they hold."""
    both = [_unwrapped(target, "target"), _unwrapped(query, "query")]
    target, query = both[0][1], both[1][1]
    is_text = isinstance(target, bytes | str) and isinstance(query, bytes | str)
    is_plain = (
        isinstance(target, bytes) and isinstance(query, bytes) and not _token_pairs.has_token_matrix(options)
    )
    if is_plain or _token_pairs.needs_letters(options, is_text):
        sequences = [(name, _letters(name, content), costs) for name, content, costs in both]
        return sequences, None, [sequences[0][1], sequences[1][1]]
    items = [content.decode("latin-1") if isinstance(content, bytes) else content for _, content, _ in both]
    # Stand-in letters give position costs their length.
    sequences = [(name, b"A" * len(content), costs) for name, content, costs in both]
    return sequences, _token_pairs.raw_tokens(items[0], items[1], options), [*items]
