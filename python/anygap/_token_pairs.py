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
    alphabet = getattr(matrix, "alphabet", None)
    if isinstance(matrix, Mapping):
        if not all(isinstance(key, tuple) and len(key) == 2 for key in matrix):
            raise InputError("the keys of a matrix must be pairs of tokens")
        alphabet = tuple(dict.fromkeys(token for pair in matrix for token in pair))
        matrix = [[matrix.get((a, b), matrix.get((b, a), np.nan)) for b in alphabet] for a in alphabet]
    scores = floats("the matrix", matrix, 2)
    if scores.shape[0] != scores.shape[1] or not scores.size:
        raise InputError(f"the matrix must be square, and has the shape {scores.shape}")
    return "tokens", alphabet if alphabet is None or isinstance(alphabet, str) else tuple(alphabet), scores


def has_token_matrix(options: dict[str, Any]) -> bool:
    return options["matrix"] is not None and options["matrix"][0] == "tokens"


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
    if has_token_matrix(options):
        _, alphabet, matrix = options["matrix"]
        codes, scores = _tokens.by_matrix(target, query, matrix, alphabet)
        return (_tokens.packed(codes[0]), _tokens.packed(codes[1])), scores
    wildcard = options["wildcard"]
    if isinstance(target, str) and isinstance(query, str) and not options["case_sensitive"]:
        target, query, wildcard = _upper(target), _upper(query), wildcard and _upper(wildcard)
    codes, wildcard_code = _tokens.by_identity(target, query, wildcard)
    first, second = map(_tokens.packed, codes)
    if wildcard is not None and wildcard_code is None and wildcard in (both := [*target, *query]):
        wildcard_code = int(np.frombuffer(first + second, np.uint32)[both.index(wildcard)])
    same, different = options["match"], options["mismatch"]
    return (first, second), (
        2 if same is None else same,
        -3 if different is None else different,
        wildcard_code,
        None,
    )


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
