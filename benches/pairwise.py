"""Times anygap.PairwiseAligner beside Biopython's, each on one thread, and prints the ratios of CPU time.

The two take turns, and the best time of each counts.
"""

from __future__ import annotations

import math
import random
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import anygap
import Bio.Align

CLASSES: list[Callable[..., object]] = [anygap.PairwiseAligner, Bio.Align.PairwiseAligner]
ROUNDS = 3
# Quick calls are repeated for at least this many seconds.
LEAST_TIME = 0.03

SETTINGS: dict[str, tuple[dict[str, Any], list[int]]] = {
    "default": ({}, [20, 300, 3000]),
    "affine": (
        {"match_score": 2, "mismatch_score": -3, "open_gap_score": -5, "extend_gap_score": -0.1},
        [20, 300, 3000],
    ),
    "blastp, local": ({"scoring": "blastp", "mode": "local"}, [20, 300, 3000]),
    "function of the length": ({"gap_score": lambda pos, k: -(2 + math.log(k))}, [20, 200]),
    "function of the position too": ({"gap_score": lambda pos, k: -(2 + pos / 100 + math.log(k))}, [20, 200]),
}
CALLS: dict[str, Callable[[Any, str, str], object]] = {
    "score": lambda aligner, target, query: aligner.score(target, query),
    "align[0]": lambda aligner, target, query: aligner.align(target, query)[0],
    # `repr` counts as `len` does, and also takes a count that is too large for it.
    "count": lambda aligner, target, query: repr(aligner.align(target, query)),
}


def edited(rng: random.Random, letters: str, alphabet: str) -> Iterator[str]:
    """A copy with a substitution at one letter in ten, and an insertion or a deletion at one in twenty."""
    for letter in letters:
        choices = [letter, rng.choice(alphabet), "", letter + rng.choice(alphabet)]
        yield rng.choices(choices, [85, 10, 2.5, 2.5])[0]


def seconds(call: Callable[[], object]) -> float:
    started, calls = time.process_time(), 0
    while (spent := time.process_time() - started) < LEAST_TIME:
        repeats = calls or 1
        for _ in range(repeats):
            call()
        calls += repeats
    return spent / calls


def main() -> None:
    rng = random.Random(1)
    print(f"{'settings':<30}{'letters':>8}" + "".join(f"{name:>24}" for name in CALLS))
    for name, (settings, lengths) in SETTINGS.items():
        aligners = [kind(**settings) for kind in CLASSES]
        alphabet = "ARNDCQEGHILKMFPSTWYV" if "scoring" in settings else "ACGT"
        for length in lengths:
            target = "".join(rng.choices(alphabet, k=length))
            query = "".join(edited(rng, target, alphabet))
            row = f"{name:<30}{length:>8}"
            for call in CALLS.values():
                turns = [
                    [seconds(partial(call, each, target, query)) for each in aligners] for _ in range(ROUNDS)
                ]
                ours, theirs = map(min, zip(*turns, strict=True))
                row += f"{ours * 1e3:>12.4f} ms {theirs / ours:>7.1f}x"
            print(row, flush=True)


if __name__ == "__main__":
    main()
