"""Sequences of anything as *codes*: one number for each item, equal for equal items."""

from __future__ import annotations

import functools
import sys
from collections.abc import Iterable, Sequence
from typing import Any, SupportsBytes, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError

# Text, whose codes are its code points; an array of integers, which are their own codes; or any other tokens.
Items: TypeAlias = str | NDArray[np.integer[Any]] | list[Any]
# The code points of a str, or native u32.
Codes: TypeAlias = str | bytes
# A match score, a mismatch score and the wildcard's code, or else a square matrix that the codes index.
RawScores: TypeAlias = tuple[float, float, int | None, bytes | None]

_UTF_32 = "utf-32-le" if sys.byteorder == "little" else "utf-32-be"
_INT_32 = np.iinfo(np.int32)
# Of a larger matrix, only the rows and columns in use are copied.
_LARGEST_WHOLE_MATRIX = 64
_UNKNOWN = 255


def items(sequence: Any) -> Items:
    """The items of a str, bytes, Seq, SeqRecord, integer array or other iterable."""
    if isinstance(sequence, str):
        return sequence
    if isinstance(sequence, list | tuple):
        return list(sequence)
    if isinstance(sequence, bytes | bytearray) or hasattr(type(sequence), "__bytes__"):
        letters: SupportsBytes = sequence
        return bytes(letters).decode("latin-1")
    try:
        view = memoryview(sequence)
    except (TypeError, ValueError):
        return list(sequence)
    # Scripts written for Biopython match these messages.
    if view.ndim != 1:
        raise InputError(f"sequence has incorrect rank ({view.ndim} expected 1)")
    array = np.asarray(sequence)
    if array.dtype.kind in "iu":
        return array
    if array.dtype == "S1":
        # NumPy's usual array of letters. As bytes objects they would equal no letter of a str.
        return array.tobytes().decode("latin-1")
    if array.dtype.kind in "USO":
        return list(array.tolist())
    raise InputError(f"sequence has incorrect data type {view.format!r}")


def as_tokens(sequence: Items) -> Items:
    """An array's integers as tokens, which are looked up, and are neither row numbers nor code points."""
    return list(sequence.tolist()) if isinstance(sequence, np.ndarray) else sequence


def packed(codes: Codes) -> bytes:
    """Codes as native u32."""
    return codes.encode(_UTF_32, "surrogatepass") if isinstance(codes, str) else codes


def _own_codes(sequence: Items) -> Codes | None:
    if isinstance(sequence, str):
        return sequence
    if isinstance(sequence, list):
        return None
    if sequence.dtype != np.int32 and not all(
        _INT_32.min <= int(extreme) <= _INT_32.max
        for extreme in (sequence.min(initial=0), sequence.max(initial=0))
    ):
        return None
    return sequence.astype(np.int32, copy=False).tobytes()


def _numbered(tokens: list[Any]) -> NDArray[np.uint32]:
    try:
        known: dict[Any, int] = {}
        return np.array([known.setdefault(token, len(known)) for token in tokens], np.uint32)
    except TypeError:
        # Tokens that cannot be hashed can still be compared.
        distinct: list[Any] = []
        for token in tokens:
            if token not in distinct:
                distinct.append(token)
        return np.array([distinct.index(token) for token in tokens], np.uint32)


def by_identity(target: Items, query: Items, wildcard: str | None) -> tuple[tuple[Codes, Codes], int | None]:
    """The codes of two sequences, and that of the wildcard, which only text and arrays can hold."""
    first, second = _own_codes(target), _own_codes(query)
    if first is not None and second is not None:
        return (first, second), None if wildcard is None else ord(wildcard)
    codes = _numbered([*target, *query])
    return (codes[: len(target)].tobytes(), codes[len(target) :].tobytes()), None


@functools.lru_cache(maxsize=16)
def _letters(alphabet: str) -> bytes:
    """The index of each letter in a short alphabet, as a table for ``bytes.translate``."""
    return bytes(alphabet.find(chr(code)) if chr(code) in alphabet else _UNKNOWN for code in range(256))


def _looked_up(sequence: Iterable[Any], alphabet: Sequence[Any], role: str) -> bytes:
    index_of = {token: index for index, token in enumerate(alphabet)}
    indices = []
    for position, token in enumerate(sequence, 1):
        if token not in index_of:
            split = isinstance(sequence, str) and any(isinstance(a, str) and len(a) > 1 for a in alphabet)
            advice = f": give it as a list of tokens such as {alphabet[0]!r}" if split else ""
            raise InputError(
                f"sequence contains letters not in the alphabet: "
                f"the {role} has {token!r} at position {position}, and the matrix does not{advice}"
            )
        indices.append(index_of[token])
    return np.array(indices, np.uint32).tobytes()


def _indices(sequence: Items, alphabet: Sequence[Any] | None, side: int, role: str) -> Codes:
    """Each item's row in a matrix. An integer is one itself, or the code point of a letter."""
    if not len(sequence):
        return b""
    if isinstance(sequence, np.ndarray):
        limit = sys.maxunicode + 1 if isinstance(alphabet, str) else side
        outside = np.flatnonzero((sequence < 0) | (sequence >= limit))
        if len(outside):
            # Scripts written for Biopython match these messages.
            at, value = outside[0], sequence[outside[0]]
            fault = f"negative ({value})" if value < 0 else f"out of bound ({value}, should be < {limit})"
            raise InputError(f"sequence item {at} is {fault}")
        codes = sequence.astype(np.uint32).tobytes()
        if not isinstance(alphabet, str):
            return codes
        sequence = codes.decode(_UTF_32, "surrogatepass")
    if alphabet is None:
        array = np.array([ord(letter) for letter in sequence] if isinstance(sequence, str) else sequence)
        if array.ndim != 1 or array.dtype.kind not in "iu":
            raise InputError(f"the matrix has no alphabet, so the {role} must hold its row numbers")
        return _indices(array, None, side, role)
    if isinstance(sequence, str) and isinstance(alphabet, str) and sequence.isascii() and side < _UNKNOWN:
        indices = sequence.encode().translate(_letters(alphabet))
        if _UNKNOWN not in indices:
            return indices.decode("latin-1")
    return _looked_up(sequence, alphabet, role)


def by_matrix(
    target: Items, query: Items, matrix: Any, alphabet: Sequence[Any] | None
) -> tuple[tuple[Codes, Codes], RawScores]:
    """The codes of two sequences, and the part of a square matrix of f64 that they index."""
    view = memoryview(matrix)
    side = len(view)
    first, second = _indices(target, alphabet, side, "target"), _indices(query, alphabet, side, "query")
    if side <= _LARGEST_WHOLE_MATRIX or not (first and second):
        return (first, second), (0.0, 0.0, None, view.tobytes())
    used, places = np.unique(np.frombuffer(packed(first) + packed(second), np.uint32), return_inverse=True)
    codes = places.astype(np.uint32)
    part = np.asarray(view)[np.ix_(used, used)]
    return (codes[: len(target)].tobytes(), codes[len(target) :].tobytes()), (0.0, 0.0, None, part.tobytes())
