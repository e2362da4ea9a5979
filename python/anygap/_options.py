"""An aligner's arguments, checked and turned into the plain values that a pickle holds."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Any, Literal, Protocol, TypeAlias

from . import _native, _scores, _token_pairs
from ._costs import GapCost, normalise
from ._errors import InputError

GAPS = ("gap", "deletion", "insertion", "intron")
END_GAPS = ("end_gap", "end_deletion", "end_insertion")
# The options that the pickles of an earlier release may lack, with their defaults.
ADDED: dict[str, Any] = {
    "alphabet": None,
    "model": None,
    "decode": "best",
    "temperature": None,
    "junctions": None,
    "junction_bonus": None,
    "device": None,
}

Junction: TypeAlias = tuple[str, int, int] | tuple[str, int, int, Literal["+", "-"]]


class ModelLike(Protocol):
    def to_json(self) -> str: ...


def _model_file(model: str | os.PathLike[str] | ModelLike) -> tuple[str, str]:
    """A name for messages, and the text. A pickle then needs no file."""
    if isinstance(model, str | os.PathLike):
        return os.fspath(model), _native.read_text(os.fspath(model))
    return "the model", model.to_json()


def _bed_file(junctions: str | os.PathLike[str] | Iterable[Junction]) -> tuple[str, str]:
    if isinstance(junctions, str | os.PathLike):
        return os.fspath(junctions), _native.read_text(os.fspath(junctions))
    rows = ([name, start, end, ".", 0, *(strand or ".")] for name, start, end, *strand in junctions)
    return "the junctions", "".join("\t".join(map(str, row)) + "\n" for row in rows)


def _left_and_right(name: str, given: Any) -> tuple[str | GapCost | None, ...]:
    if not isinstance(given, dict):
        return (None if given is None else normalise(given),) * 2
    if not given.keys() <= {"left", "right"}:
        raise InputError(f"the keys of {name} are 'left' and 'right'")
    return tuple(normalise(given[side]) if side in given else None for side in ("left", "right"))


def checked(arguments: dict[str, Any]) -> dict[str, Any]:
    options = dict(arguments)
    if options["strand"] not in ("forward", "both"):
        raise InputError(f"unknown strand {options['strand']!r}: choose from forward, both")
    if options["matrix"] is not None:
        if options["match"] is not None or options["mismatch"] is not None:
            raise InputError("give a matrix, or match and mismatch, but not both")
        options["matrix"] = _scores.portable_matrix(options["matrix"])
        if _token_pairs.has_token_matrix(options) and (options["wildcard"] or options["unknown"]):
            raise InputError(
                "wildcard and unknown go with a matrix of ASCII letters, and this one has tokens"
            )
    if options["temperature"] is not None and options["decode"] != "posterior":
        raise InputError("a temperature changes nothing without decode='posterior'")
    if options["model"] is not None:
        options["model"] = _model_file(options["model"])
    if options["junctions"] is not None:
        options["junctions"] = _bed_file(options["junctions"])
    elif options["junction_bonus"] is not None:
        raise InputError("a junction_bonus needs junctions")
    for name in GAPS:
        options[name] = None if options[name] is None else normalise(options[name])
    for name in END_GAPS:
        options[name] = _left_and_right(name, options[name])
    return options
