"""Reads the settings of Biopython's ``PairwiseAligner``."""

from __future__ import annotations

import dis
import functools
import math
import sys
import types
from collections.abc import Iterator
from typing import Any

from ._costs import GapCost, refuse_reward
from ._errors import InputError
from ._sequences import Sequence

# With these a function can read an argument without naming it.
_FRAME_READERS = {"locals", "vars", "eval", "exec", "super", "f_locals", "_getframe", "currentframe"}


def reads_position(function: object) -> bool:
    """Whether a gap function of ``(position, length)`` may depend on its position."""
    return not isinstance(function, types.FunctionType) or _may_read_first_argument(function.__code__)


@functools.lru_cache(maxsize=64)
def _may_read_first_argument(code: types.CodeType) -> bool:
    if code.co_argcount < 2 or code.co_varnames[0] in code.co_cellvars or _FRAME_READERS & set(code.co_names):
        return True
    # One instruction may name two variables.
    named = (
        step.argval if isinstance(step.argval, tuple) else [step.argval]
        for step in dis.get_instructions(code)
    )
    return any(code.co_varnames[0] in names for names in named)


def hands_back(sequence: object, always: bool) -> bool:
    """Whether a ``Bio.Align.Alignment`` gets this very object. Otherwise it gets a record of its letters."""
    if always:
        return not isinstance(sequence, Sequence | Iterator)
    records = sys.modules.get("Bio.SeqRecord")
    return records is not None and isinstance(sequence, records.SeqRecord)


def _affine(aligner: Any, place: str, kind: str) -> str:
    """The formula for one of Biopython's six pairs of gap scores."""
    costs = []
    for step in ("open", "extend"):
        name = f"{step}_{place}_{kind}_score"
        score = getattr(aligner, name)
        if math.isnan(score) or score == math.inf:
            raise InputError(f"cannot honour {name} = {score}")
        if score > 0 and aligner.mode == "local":
            refuse_reward(f"{name} = {score}")
        costs.append(0.0 - score)
    first, further = costs
    return f"if(k > 1, inf, {first!r})" if further == math.inf else f"{first!r} + {further!r}*(k-1)"


# What an option overrides besides itself.
_REPLACES = {
    "gap": ("insertion", "deletion", "end_insertion", "end_deletion"),
    "insertion": ("end_insertion",),
    "deletion": ("end_deletion",),
    "end_gap": ("end_insertion", "end_deletion"),
    "matrix": ("match", "mismatch"),
    "match": ("matrix",),
    "mismatch": ("matrix",),
}


def options_of(aligner: Any, overrides: dict[str, Any]) -> dict[str, Any]:
    """The options of an `Aligner` with the same scores, but for `overrides`."""
    if not hasattr(type(aligner), "open_internal_insertion_score"):
        raise TypeError("from_biopython takes a Bio.Align.PairwiseAligner, of Biopython 1.86 or later")
    # FOGSAA is a way to find a global alignment.
    mode = "global" if aligner.mode == "fogsaa" else aligner.mode
    options: dict[str, Any] = {"mode": mode, "case_sensitive": True}
    if aligner.substitution_matrix is not None:
        # Biopython ignores its wildcard beside a matrix.
        options["matrix"] = aligner.substitution_matrix
    else:
        options.update(match=aligner.match_score, mismatch=aligner.mismatch_score, wildcard=aligner.wildcard)

    for kind in ("insertion", "deletion"):
        try:
            function = getattr(aligner, f"{kind}_score")
        except ValueError:
            # The six scores of this kind differ.
            function = None
        if callable(function):
            no_rewards = f"{kind}_score" if mode == "local" else None
            if reads_position(function):
                options[kind] = GapCost("site", function, None, True, no_rewards)
            else:
                options[kind] = GapCost("length", functools.partial(function, 0), None, True, no_rewards)
            continue
        options[kind] = _affine(aligner, "internal", kind)
        if mode == "global":
            ends = {place: _affine(aligner, place, kind) for place in ("left", "right")}
            options[f"end_{kind}"] = {place: cost for place, cost in ends.items() if cost != options[kind]}
    replaced = {name for override in overrides for name in _REPLACES.get(override, ())}
    return {name: value for name, value in options.items() if name not in replaced} | overrides
