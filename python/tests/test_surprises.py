"""Calls whose answer could silently differ from what the user meant."""

import json
import os
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import anygap
import pytest
from Bio.Align import substitution_matrices

TEMPLATE = "CCATGACTTGGAAGGATCCGTTAGCAATCTG"


@pytest.mark.parametrize("name", ["gap", "mode", "open_gap_score"])
def test_setting_an_option_later_is_an_error(name):
    with pytest.raises(AttributeError, match=f"cannot set {name}"):
        setattr(anygap.Aligner(), name, "1")


def test_an_empty_alignment_is_false_and_has_no_items():
    aligner = anygap.Aligner(mode="local")
    empty, found = aligner.align("GGG", "TT"), aligner.align("GGG", "TG")
    assert (bool(empty), list(empty), bool(found), len(list(found))) == (False, [], True, 1)


@pytest.mark.parametrize(
    ("target", "query", "options"),
    [
        (TEMPLATE, "GAYTTRRARGRWTCY", {}),
        (TEMPLATE, "MKVLEEFPQ", {}),
        (TEMPLATE, "GGATCIGTTAG", {"unknown": "N"}),
        ("GSGAGY", "GSGAGA", {}),
        ("GSGAGY", "GSGAGA", {"alphabet": "protein"}),
        ("MK?W", "MKLW", {"unknown": "X"}),
        (TEMPLATE + "GC" * 60 + TEMPLATE, TEMPLATE + "N" * 120 + TEMPLATE, {}),
    ],
)
def test_python_and_the_command_score_alike_and_warn_alike(run, target, query, options):
    flags = " ".join(f"--{name} {value}" for name, value in options.items())
    done = run(f"anygap align --literal '{target}' '{query}' --format json {flags}")
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        assert anygap.Aligner(**options).align(target, query).score == json.loads(done.stdout)["score"]
    theirs = [line.removeprefix("warning: ").split(". ")[0] for line in done.stderr.splitlines()]
    assert [str(warning.message).split(". ")[0] for warning in heard] == theirs


def test_a_letter_that_the_callers_matrix_lacks_gets_a_whole_sentence():
    aligner = anygap.Aligner(matrix=substitution_matrices.Array("AC", dims=2))
    with pytest.raises(anygap.InputError, match="'G' is not in the matrix given by the caller"):
        aligner.score("AG", "AC")


def test_aligners_with_equal_arguments_do_not_share_a_file_that_has_changed(tmp_path):
    scores = []
    for score in (1, 2):
        (tmp_path / "m").write_text(f"  A C\nA {score} 0\nC 0 1\n")
        scores.append(anygap.Aligner(matrix=str(tmp_path / "m")).score("A", "A"))
    assert scores == [1, 2]


def test_small_pairs_from_many_threads_agree_with_a_batch(dna):
    pairs = [(dna(length), dna(length + 3)) for length in range(1, 140, 6)]
    aligner = anygap.Aligner(gap=lambda pos, k: 3 + k + pos % 2)
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda pair: aligner.align(*pair), pairs))
    assert found == aligner.align_many(pairs)
    assert [aligner.score(*pair) for pair in pairs] == [alignment.score for alignment in found]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="fork")
def test_a_forked_child_exits_after_its_parent_has_aligned(backend):
    code = f"""
import os, signal, sys, anygap
aligner = anygap.Aligner(backend="{backend}", gap="4 + ln(k)")
aligner.align_many([("GATTACA", "GATACA")] * 2)
if (child := os.fork()) == 0:
    signal.alarm(60)
    sys.exit(int(anygap.Aligner().score("AC", "AC")))
print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
"""
    assert subprocess.check_output([sys.executable, "-W", "ignore", "-c", code], text=True) == "10\n"
