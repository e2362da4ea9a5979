"""Pairs of tokens for ``Aligner``: Unicode text, lists and integer arrays, and matrices over them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _tokens
from ._costs import floats
from ._errors import InputError
from ._tokens import Items, RawScores

# The codes of the target and of the query, as native u32, and what they score.
RawTokens: TypeAlias = tuple[tuple[bytes, bytes], RawScores]

_LINE = 80
_MARKS = {"=": "|", "X": "."}


def portable_matrix(matrix: Any) -> tuple[str, str | tuple[Any, ...] | None, NDArray[np.float64]]:
    """A matrix over tokens in plain values: its kind, its alphabet if it has one, and its scores."""
    if isinstance(matrix, Mapping):
        return "dict", *_square(matrix)
    alphabet = getattr(matrix, "alphabet", None)
    scores = floats("the matrix", matrix, 2)
    if scores.shape[0] != scores.shape[1] or not scores.size:
        raise InputError(f"the matrix must be square, and has the shape {scores.shape}")
    return "tokens", alphabet if alphabet is None or isinstance(alphabet, str) else tuple(alphabet), scores


def _square(scores: Mapping[Any, float]) -> tuple[tuple[Any, ...], NDArray[np.float64]]:
    """The tokens of a dict's keys, and its scores, with NaN for a pair that it lacks in both orders."""
    if not scores or not all(isinstance(key, tuple) and len(key) == 2 for key in scores):
        raise InputError("the keys of a matrix must be pairs of tokens")
    alphabet = tuple(dict.fromkeys(token for pair in scores for token in pair))
    square = [[scores.get((a, b), scores.get((b, a), np.nan)) for b in alphabet] for a in alphabet]
    return alphabet, floats("the matrix", square, 2)


def has_token_matrix(options: dict[str, Any]) -> bool:
    return options["matrix"] is not None and options["matrix"][0] in ("tokens", "dict")


def needs_letters(options: dict[str, Any], is_text: bool) -> bool:
    """Whether an aligner's scores are those of a matrix or a model of letters.

    With no scores given, text is taken as letters, so that a stray character in DNA is an error.
    """
    if options["matrix"] is not None:
        return not has_token_matrix(options)
    if options["match"] is not None or options["mismatch"] is not None:
        return False
    return is_text or options["model"] is not None or options["preset"] in ("protein", "rna", "transcript")


def _upper(text: str) -> str:
    """`text` in upper case, letter by letter, so that it keeps its length."""
    return text.translate({ord(letter): upper for letter in set(text) if len(upper := letter.upper()) == 1})


def raw_tokens(target: Items, query: Items, options: dict[str, Any]) -> RawTokens:
    if not has_token_matrix(options):
        return _by_equality(target, query, options)
    kind, alphabet, matrix = options["matrix"]
    if kind == "dict":
        # Its rows have no numbers, so the integers of an array are tokens like any others.
        target, query = _tokens.as_tokens(target), _tokens.as_tokens(query)
    (first, second), scores = _tokens.by_matrix(target, query, matrix, alphabet)
    if kind == "dict":
        _refuse_unscored_pair(target, query, alphabet, matrix)
    return (_tokens.packed(first), _tokens.packed(second)), scores


def _refuse_unscored_pair(
    target: Items, query: Items, alphabet: tuple[Any, ...], matrix: NDArray[np.float64]
) -> None:
    in_target, in_query = set(target), set(query)
    rows = [index for index, token in enumerate(alphabet) if token in in_target]
    columns = [index for index, token in enumerate(alphabet) if token in in_query]
    unscored = np.argwhere(np.isnan(matrix[np.ix_(rows, columns)]))
    if len(unscored):
        row, column = unscored[0]
        pair = alphabet[rows[row]], alphabet[columns[column]]
        raise InputError(f"the matrix has no score for the pair {pair!r}")


def _by_equality(target: Items, query: Items, options: dict[str, Any]) -> RawTokens:
    wildcard = options["wildcard"]
    if isinstance(target, str) and isinstance(query, str) and not options["case_sensitive"]:
        target, query, wildcard = _upper(target), _upper(query), wildcard and _upper(wildcard)
    codes, wildcard_code = _tokens.by_identity(target, query, wildcard)
    first, second = map(_tokens.packed, codes)
    if wildcard is not None and wildcard_code is None:
        # In a list it has a code only if it occurs.
        both = [*target, *query]
        if wildcard in both:
            wildcard_code = int(np.frombuffer(first + second, np.uint32)[both.index(wildcard)])
    same = 2 if options["match"] is None else options["match"]
    different = -3 if options["mismatch"] is None else options["mismatch"]
    return (first, second), (same, different, wildcard_code, None)


def frozen(content: bytes | Items) -> bytes | str | tuple[Any, ...]:
    """What a result keeps of a sequence."""
    if isinstance(content, bytes | str):
        return content
    return tuple(content if isinstance(content, list) else content.tolist())


def rows(target: Any, query: Any, ops: str) -> tuple[Any, Any]:
    """Tokens, from the alignment's start, laid out by `ops`. A gap is ``-`` in text, and None in a list."""

    def row(tokens: Any, gaps: str) -> Any:
        rest, is_text = iter(tokens), isinstance(tokens, str)
        columns = [("-" if is_text else None) if op in gaps else next(rest) for op in ops]
        return "".join(columns) if is_text else columns  # type: ignore[arg-type]

    return row(target, "I"), row(query, "DN")


def blocks(target: Any, query: Any, ops: str) -> Iterator[str]:
    """Blocks of three lines: the `target` row, marks, and the `query` row."""
    space = "" if isinstance(target, str) and isinstance(query, str) else " "
    lines = ["", "", ""]
    for upper, lower, op in zip(target, query, ops, strict=True):
        cells = ["-" if op == "I" else str(upper), _MARKS.get(op, " "), "-" if op in "DN" else str(lower)]
        cells = ["".join(c if c.isprintable() else "?" for c in cell) for cell in cells]
        width = max(map(len, cells))
        if lines[0] and len(lines[0]) + width > _LINE:
            yield "\n".join(line.rstrip() for line in lines)
            lines = ["", "", ""]
        lines = [line + cell.ljust(width) + space for line, cell in zip(lines, cells, strict=True)]
    if lines[0]:
        yield "\n".join(line.rstrip() for line in lines)
