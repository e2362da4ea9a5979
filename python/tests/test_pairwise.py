"""Seeded differential tests of anygap.PairwiseAligner against Biopython's."""

import array
import copy
import itertools
import math
import pickle
import subprocess
import sys

import anygap
import numpy as np
import pytest
from Bio import Align
from Bio.Align import substitution_matrices
from Bio.Seq import MutableSeq, Seq
from Bio.SeqRecord import SeqRecord

FUNCTIONS = [
    lambda pos, k: -(1 + math.log(k)),
    lambda pos, k: -(k**2) / 2,
    lambda pos, k: -(1 + 2 * (k % 3 > 0)),
    lambda pos, k: -(0.5 + k * (pos % 3)),
    lambda pos, k: -1 - 0.1 * k if pos else 0,
    lambda pos, k: -k,
    lambda pos, k: 0,
]


def settings_of(rng):
    """Random settings, with scores so small that many alignments tie."""
    settings = {"mode": rng.choice(["global", "local"]), "wildcard": rng.choice([None, "T"])}
    if rng.random() < 0.3:
        scores = np.array([rng.choice([-2.0, -1, -0.3, 0, 1, 2]) for _ in range(16)]).reshape(4, 4)
        settings["substitution_matrix"] = substitution_matrices.Array("TGCA", 2, scores)
    else:
        settings["match_score"], settings["mismatch_score"] = rng.choice(
            [(1, 0), (2, -1), (1, -2), (0.7, -0.1)]
        )
    scores = [0, -0.1, -0.5, -1, -1, -2] + [0.3] * (settings["mode"] == "global")
    shape = rng.choice(["linear", "affine", "function"])
    for kind in ("insertion", "deletion"):
        for place in ("internal", "left", "right"):
            first = rng.choice(scores)
            settings[f"open_{place}_{kind}_score"] = first
            settings[f"extend_{place}_{kind}_score"] = first if shape == "linear" else rng.choice(scores)
        if shape == "function" and rng.random() < 0.7:
            settings[f"{kind}_score"] = rng.choice(FUNCTIONS)
    return settings


def count(alignments):
    try:
        return len(alignments)
    except OverflowError:
        return math.inf


def first(alignments, most=60):
    return [alignment.coordinates.tolist() for alignment in itertools.islice(alignments, most)]


def assert_same(settings, *arguments):
    ours, theirs = anygap.PairwiseAligner(**settings), Align.PairwiseAligner(**settings)
    found, expected = ours.align(*arguments), theirs.align(*arguments)
    context = f"{theirs}{arguments}"
    assert first(found) == first(expected), context
    # Once its count has overflowed at some cell, Biopython may still give a number.
    assert count(found) == count(expected) or (count(found) == math.inf and count(expected) > 2**50), context
    assert found.score == pytest.approx(expected.score, abs=1e-9), context
    # Biopython's own `score` can take a left gap for a right one, so its `align` is the reference.
    theirs.epsilon = 0
    assert ours.score(*arguments) == pytest.approx(theirs.align(*arguments).score, abs=1e-9), context
    return found


@pytest.mark.parametrize(("cases", "longest"), [(3000, 10), (150, 70)])
def test_all_alignments_come_in_biopythons_order(rng, dna, cases, longest):
    with_several = 0
    for _ in range(cases):
        target, query = (dna(rng.randint(1, longest), rng.choice(["AT", "ACGT"])) for _ in range(2))
        with_several += count(assert_same(settings_of(rng), target, query, rng.choice("+-"))) not in (0, 1)
    assert with_several > cases / 3


@pytest.mark.parametrize("epsilon", [0, 1e-12, 0.01, 0.25])
def test_epsilon_decides_what_ties(rng, dna, epsilon):
    for _ in range(400):
        assert_same(settings_of(rng) | {"epsilon": epsilon}, dna(9, "ACGT"), dna(7, "ACGT"))


def test_long_pairs_with_blasts_scores(rng, dna):
    for scoring, alphabet in [("blastn", "ACGT"), ("megablast", "ACGT"), ("blastp", "ARNDCQEGHILKMFPSTWYV")]:
        for mode in ("global", "local"):
            target = dna(1600, alphabet)
            query = target[30:700] + dna(40, alphabet) + target[720:1500]
            assert_same({"scoring": scoring, "mode": mode}, target, query)


def test_long_pairs_score_the_same_to_the_last_bit(rng, dna):
    for _ in range(12):
        settings = {name: value for name, value in settings_of(rng).items() if not callable(value)}
        if rng.random() < 0.7:
            # Sums of quarters are exact, and take another route.
            settings = {name: round(v * 4) / 4 if isinstance(v, float) else v for name, v in settings.items()}
        target = dna(3200)
        arguments = target, rng.choice([target[40:700] + target[720:3150], dna(3000)]), rng.choice("+-")
        expected = Align.PairwiseAligner(**settings, epsilon=0).align(*arguments).score
        assert anygap.PairwiseAligner(**settings).score(*arguments) == expected, settings


def test_the_result_is_counted_and_indexed_without_being_listed():
    found = anygap.PairwiseAligner().align("A" * 60, "A" * 30)
    assert len(found) == math.comb(60, 30)
    assert found[-1][1] == "-" * 30 + "A" * 30
    assert found[10**15].score == 0

    countless = anygap.PairwiseAligner().align("A" * 600, "A" * 300)
    assert countless
    assert f">{sys.maxsize} alignments" in repr(countless)
    with pytest.raises(OverflowError):
        len(countless)


def test_indexing_and_iteration_behave_as_biopythons():
    def observe(aligner):
        found = aligner.align("GAAACT", "GAT")
        seen = [next(found), found[2], found[0], next(found), found[-2], *found, *found]
        with pytest.raises(IndexError):
            found[3]
        with pytest.raises(TypeError):
            found[:1]
        assert isinstance(found, Align.PairwiseAlignments)
        assert found[1] is found[1]
        return [(str(alignment), alignment.score, alignment.counts(aligner).score) for alignment in seen]

    assert observe(anygap.PairwiseAligner()) == observe(Align.PairwiseAligner())
    nothing = anygap.PairwiseAligner(mode="local").align("AAAA", "CCC")
    assert (bool(nothing), len(nothing), list(nothing), nothing.score) == (False, 0, [], 0)


def test_alignments_hold_the_callers_own_objects():
    read = SeqRecord(Seq("GATACA"), id="read", letter_annotations={"phred_quality": [40] * 6})
    for target in ("GATTACA", b"GATTACA", Seq("GATTACA"), MutableSeq("GATTACA")):
        for strand in "+-":
            alignment = assert_same({}, target, read, strand)[0]
            assert type(alignment) is Align.Alignment
            assert alignment.target is target
            assert alignment.query is read


def test_settings_are_read_at_each_call():
    aligner, penalty = anygap.PairwiseAligner(scoring="blastn"), [1]
    before = aligner.align("AAC", "AC")
    aligner.substitution_matrix["A", "A"] = 10
    assert aligner.score("AAC", "AC") == 10 + 2 - 7
    aligner.gap_score = lambda pos, k: -penalty[0]
    assert aligner.score("AAC", "AC") == 11
    penalty[0] = 3
    assert aligner.score("AAC", "AC") == 9
    assert (before.score, len(before)) == (-3, 2)


def test_a_gap_function_is_asked_only_what_biopython_asks_and_just_once():
    for mode, strand in itertools.product(["global", "local"], "+-"):
        calls = {anygap: [], Align: []}
        for package, asked in calls.items():
            aligner = package.PairwiseAligner(mode=mode)
            aligner.deletion_score = lambda pos, k, asked=asked: asked.append((pos, k)) or -k
            aligner.align("GATTACA", "GATA", strand)
        assert sorted(calls[anygap]) == sorted(set(calls[Align]))

    lengths = []
    anygap.PairwiseAligner(deletion_score=lambda pos, k: lengths.append(k) or -k).align("GATTACA", "GATA")
    assert lengths == [1, 2, 3, 4, 5, 6, 7]


def test_tokens_of_every_kind(rng):
    codons = substitution_matrices.load("SCHNEIDER")
    numbers = np.array([[rng.randint(-3, 3) for _ in range(100)] for _ in range(100)], float)
    kinds = [
        ({"wildcard": "ß"}, "aßя語😀", "".join),
        (
            {"substitution_matrix": substitution_matrices.Array("aя😀", 2, numbers[:3, :3].copy())},
            "aя😀",
            "".join,
        ),
        ({}, ["to", "be", "or", 1, (2, 3)], list),
        ({}, [[1], [2], {}], tuple),
        ({"substitution_matrix": codons}, codons.alphabet, list),
        ({"wildcard": chr(7)}, [-5, 0, 7, 2**31 - 1], lambda items: array.array("i", items)),
        ({"substitution_matrix": numbers}, range(100), lambda items: np.array(items, np.int32)),
    ]
    for settings, tokens, make in kinds:
        for mode in ("global", "local") * 10:
            assert_same(settings | {"mode": mode}, *(make(rng.choices(tokens, k=k)) for k in (12, 9)))
    # Biopython takes only 32-bit integers.
    assert anygap.PairwiseAligner().score(np.array([1, 2**32 + 2, 3]), np.array([1, 2, 3], np.uint8)) == 2


def test_fogsaa_is_a_global_alignment():
    found = anygap.PairwiseAligner(mode="fogsaa", open_gap_score=-2).align("GAACT", "GAT")
    assert first(found) == first(Align.PairwiseAligner(open_gap_score=-2).align("GAACT", "GAT"))


def test_forbidden_gaps():
    aligner = anygap.PairwiseAligner(gap_score=-math.inf)
    assert (aligner.score("ACG", "ATG"), len(aligner.align("ACG", "ATG"))) == (2, 1)
    assert (aligner.score("ACG", "AG"), len(aligner.align("ACG", "AG"))) == (-math.inf, 0)


@pytest.mark.parametrize(
    ("settings", "query", "message"),
    [
        ({}, "", "zero length"),
        ({}, np.ones(2), "data type"),
        ({"scoring": "blastn"}, "AJ", "query has 'J' at position 2"),
        ({"substitution_matrix": substitution_matrices.load("SCHNEIDER")}, "ATG", "list of tokens"),
        ({"match_score": math.nan}, "A", "match score is NaN"),
        ({"epsilon": -1}, "A", "epsilon"),
        ({"open_left_deletion_score": math.inf}, "A", "open_left_deletion_score"),
        ({"gap_score": lambda pos, k: math.nan}, "A", r"deletion_score\(0, 1\) is NaN"),
        ({"mode": "local", "gap_score": 1}, "A", "open_internal_deletion_score is 1"),
    ],
)
def test_bad_input_is_refused_by_name(settings, query, message):
    aligner = anygap.PairwiseAligner(**settings)
    for method in (aligner.align, aligner.score):
        with pytest.raises(anygap.InputError, match=message):
            method("ACG", query)


def test_a_table_that_cannot_fit_is_refused():
    for gap in (-1, lambda pos, k: -pos):
        with pytest.raises(anygap.MemoryLimitError, match="needs about"):
            anygap.PairwiseAligner(gap_score=gap).align("A" * 5_000_000, "A" * 5_000_000)


def test_copies_and_pickles_keep_the_class_and_the_settings():
    aligner = anygap.PairwiseAligner(scoring="blastp", mode="local")
    for twin in (pickle.loads(pickle.dumps(aligner)), copy.deepcopy(aligner)):
        assert type(twin) is anygap.PairwiseAligner
        assert twin.score("HEAGAWGHEE", "PAWHEAE") == aligner.score("HEAGAWGHEE", "PAWHEAE") > 0


def test_biopython_is_needed_only_for_this_class():
    script = (
        "import sys; sys.modules['Bio'] = None; from anygap import *; import anygap; anygap.PairwiseAligner"
    )
    failure = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    assert failure.endswith("anygap.PairwiseAligner needs Biopython: pip install biopython\n")
