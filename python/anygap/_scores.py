"""Substitution scores, from an aligner's options."""

from __future__ import annotations

import os
from typing import Any

import numpy as np

from . import _native, _token_pairs
from ._costs import floats
from ._errors import InputError


def letter(name: str, text: str | None) -> int | None:
    if text is not None and not (len(text) == 1 and text.isascii()):
        raise InputError(f"{name} must be one ASCII letter, and is {text!r}")
    return None if text is None else ord(text)


def wildcard(text: str | None) -> int | None:
    """A wildcard that is not ASCII lies only in Unicode text, which is scored as tokens."""
    return None if text is not None and len(text) == 1 and not text.isascii() else letter("wildcard", text)


def portable_matrix(matrix: Any) -> tuple[str, Any, Any]:
    """A matrix in plain values, so that a pickle needs neither its file nor Biopython."""
    if isinstance(matrix, str):
        try:
            _native.Scoring.built_in(matrix)
            return "built-in", matrix, None
        except InputError as error:
            if not os.path.exists(matrix):
                raise InputError(f"there is no file {matrix}, and {error}") from None
    if isinstance(matrix, str | os.PathLike):
        return "ncbi", _native.read_matrix(os.fspath(matrix)), os.fspath(matrix)
    alphabet = getattr(matrix, "alphabet", None)
    if alphabet is None or not all(isinstance(a, str) and len(a) == 1 and a.isascii() for a in alphabet):
        return _token_pairs.portable_matrix(matrix)
    return "table", "".join(alphabet).encode(), floats("the matrix", np.asarray(matrix), 2)


def native(options: dict[str, Any]) -> _native.Scoring | None:
    match options["matrix"], options["match"], options["mismatch"]:
        case ("built-in", name, _), _, _:
            return _native.Scoring.built_in(name)
        case ("ncbi", text, name), _, _:
            try:
                return _native.Scoring.from_ncbi(text, name)
            except InputError as error:
                raise InputError(f"{name}: {error}") from None
        case ("table", letters, scores), _, _:
            return _native.Scoring.from_matrix(letters, scores.tobytes())
        case _, None, None:
            return None
    same, different = options["match"], options["mismatch"]
    return _native.Scoring.match_mismatch(2 if same is None else same, -3 if different is None else different)
