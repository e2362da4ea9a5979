"""Seeded differential tests against Biopython's PairwiseAligner."""

import math
import pickle

import anygap
import numpy as np
import pytest
from Bio.Align import PairwiseAligner, substitution_matrices
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord

FUNCTIONS = [
    lambda pos, k: -(2 + 0.5 * k + math.log(k)),
    lambda pos, k: -(k**2) / 2,
    lambda pos, k: -(1 + k + 3 * (k % 3 > 0)),
    lambda pos, k: -(0.5 + k * (pos % 3)),
    lambda pos, k: -2 - k if pos else 0,
]


def configured(rng):
    aligner = PairwiseAligner(mode=rng.choice(["global", "global", "local"]))
    alphabet = "ACGTNa"
    if rng.random() < 0.3:
        aligner.substitution_matrix = substitution_matrices.load(rng.choice(["BLOSUM62", "GONNET1992"]))
        alphabet = "ARNDWK"
    elif rng.random() < 0.2:
        # Rows and columns must not be swapped.
        scores = np.array([[2.0, -1, 0], [-3, 1, -2], [1, -4, 3]])
        aligner.substitution_matrix = substitution_matrices.Array("ACa", 2, scores)
        alphabet = "ACa"
    else:
        aligner.match_score, aligner.mismatch_score = rng.choice([(2, -3), (1, 0), (1.5, -0.7)])
    aligner.wildcard = rng.choice([None, "N"])
    for kind in ("insertion", "deletion"):
        if rng.random() < 0.4:
            setattr(aligner, f"{kind}_score", rng.choice(FUNCTIONS))
            continue
        for place in ("internal", "left", "right"):
            for step in ("open", "extend"):
                scores = [-0.5, -1, -2.5, -6] + [0, 0.25] * (aligner.mode == "global")
                setattr(aligner, f"{step}_{place}_{kind}_score", rng.choice(scores))
    return aligner, alphabet


def test_the_score_is_biopythons_and_the_alignment_is_one_of_its_best(rng, dna, backend):
    found_among_its_best = 0
    for _ in range(1000 if backend == "cpu" else 100):
        theirs, alphabet = configured(rng)
        target, query = (dna(rng.randint(1, 14), alphabet) for _ in range(2))
        ours = anygap.Aligner.from_biopython(theirs, backend=backend).align(target, query)
        context = f"{theirs}{target} {query} {ours!r}"
        assert ours.score == pytest.approx(theirs.score(target, query), abs=1e-6), context
        if ours.cigar:
            corners = ours.to_biopython().coordinates.tolist()
            assert any(best.coordinates.tolist() == corners for best in theirs.align(target, query)), context
            found_among_its_best += 1
    assert found_among_its_best > 80


def test_longer_pairs_score_the_same(rng, dna):
    for _ in range(12):
        theirs, alphabet = configured(rng)
        target = dna(130, alphabet)
        query = target[5:40] + dna(9, alphabet) + target[47:110]
        ours = anygap.Aligner.from_biopython(theirs)
        assert ours.score(target, query) == pytest.approx(theirs.score(target, query), abs=1e-6), str(theirs)


@pytest.mark.parametrize(
    ("settings", "name"),
    [
        ({"mode": "local", "gap_score": 1}, "open_internal_insertion_score"),
        ({"mode": "local", "gap_score": lambda pos, k: 1}, "_score = 1.0"),
    ],
)
def test_a_setting_that_cannot_be_honoured_is_refused_by_name(settings, name):
    with pytest.raises(anygap.InputError, match=name):
        anygap.Aligner.from_biopython(PairwiseAligner(**settings)).align("AC", "AC")


def test_options_override_what_is_taken_over():
    theirs = PairwiseAligner(
        gap_score=-1, end_gap_score=0, substitution_matrix=substitution_matrices.load("NUC.4.4")
    )
    assert anygap.Aligner.from_biopython(theirs, gap="100*k", match=1).score("ACG", "AC") == -98


def test_fogsaa_is_taken_as_global():
    ours = anygap.Aligner.from_biopython(PairwiseAligner(mode="fogsaa", open_gap_score=-2))
    assert ours.score("GAACT", "GAT") == PairwiseAligner(open_gap_score=-2).score("GAACT", "GAT")


def test_biopython_gets_the_callers_own_objects():
    read = SeqRecord(Seq("GATACA"), id="read", letter_annotations={"phred_quality": [40] * 6})
    ours = pickle.loads(pickle.dumps(anygap.Aligner.from_biopython(PairwiseAligner())))
    for target in ("GATTACA", b"GATTACA", Seq("GATTACA"), list("GATTACA")):
        for query in (read, "GATACA"):
            for found in (
                ours.align(target, query),
                ours.align(target, query),
                *ours.align_many([(target, query)]),
            ):
                assert found[0].target is target
                assert found[0].query is query

    plain = anygap.Aligner().align("GATTACA", read).to_biopython()
    assert (plain.target.id, plain.target.seq) == ("target", "GATTACA")
    assert plain.query is read
