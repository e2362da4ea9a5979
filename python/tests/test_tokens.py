"""anygap.Aligner on Unicode text, lists of tokens and integer arrays."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import anygap
import numpy as np
import pytest
from Bio.Align import PairwiseAligner, substitution_matrices


def test_tokens_align_as_the_letters_that_they_stand_for(dna, backend):
    aligner = anygap.Aligner(match=2, mismatch=-1, gap="2 + ln(k)", backend=backend)
    spellings = [
        lambda letters: letters.translate(str.maketrans("ACGT", "éя語😀")),
        lambda letters: [f"word {letter}" for letter in letters],
        lambda letters: tuple([letter] for letter in letters),
        lambda letters: np.array([ord(letter) << 40 for letter in letters]),
        lambda letters: np.frombuffer(letters.encode(), np.uint8),
    ]
    for spell in spellings:
        target, query = dna(90, "ACG"), dna(70, "CGT")
        found, expected = aligner.align(spell(target), spell(query)), aligner.align(target, query)
        assert (found.score, found.cigar) == (expected.score, expected.cigar)


def test_thousands_of_distinct_words(rng):
    target = [f"w{index}" for index in range(3000)]
    query = [*target[:1000], "new", *target[1001:2000], *target[2010:]]
    assert anygap.Aligner().align(target, query).cigar == "1000=1X999=10D990="


def test_matrices_over_any_alphabet_score_as_biopythons(rng):
    numbers = np.array([[rng.randint(-3, 3) for _ in range(100)] for _ in range(100)], float)
    codons = substitution_matrices.load("SCHNEIDER")
    kinds = [
        (codons, codons.alphabet, list),
        (substitution_matrices.Array("aя😀", 2, numbers[:3, :3].copy()), "aя😀", "".join),
        (substitution_matrices.Array("abя", 2, numbers[:3, :3].copy()), "ab", "".join),
        (numbers, range(100), lambda items: np.array(items, np.int32)),
    ]
    for matrix, tokens, make in kinds:
        for mode in ("global", "local"):
            theirs = PairwiseAligner(substitution_matrix=matrix, open_gap_score=-3, mode=mode)
            ours = pickle.loads(pickle.dumps(anygap.Aligner.from_biopython(theirs)))
            pairs = [[make(rng.choices(tokens, k=k)) for k in (30, 25)] for _ in range(5)]
            expected = pytest.approx([theirs.score(*pair) for pair in pairs])
            assert [ours.score(*pair) for pair in pairs] == expected
            with ThreadPoolExecutor(1) as executor:
                assert [found.score for found in ours.align_many(pairs, executor=executor)] == expected


def test_case_wildcards_position_costs_and_similarities():
    assert anygap.Aligner(match=1).score("éß", "Éß") == 2
    assert anygap.Aligner(match=1, case_sensitive=True).align("éß", "Éß").cigar == "1X1="
    assert anygap.Aligner(match=1, wildcard="é").score("aéc", "abc") == 2
    assert anygap.Aligner(match=1, wildcard="?").score(["to", "?"], ["to", "be"]) == 1
    assert anygap.Aligner(matrix="BLOSUM62").score(list("HEAG"), "HEAG") == 23
    target = anygap.Sequence(["ha", "ha", "ha"], open=[5, 0, 5])
    assert anygap.Aligner(gap=1).align(target, ["ha", "ha"]).cigar == "1=1D1="
    found = anygap.Aligner(matrix="BLOSUM62").align(["to", "be"], ["to", "go"], similarity=np.ones((2, 2)))
    assert (found.score, found.cigar) == (2, "1=1X")


def test_a_result_shows_its_tokens():
    aligner = anygap.Aligner(match=1, mismatch=-1, gap="k")
    found = pickle.loads(pickle.dumps(aligner.align(["to", "be", "or", "not"], ["to", "see", "not"])))
    assert found.rows() == (["to", "be", "or", "not"], ["to", None, "see", "not"])
    assert str(found).splitlines()[2:] == ["to be or  not", "|     .   |", "to -  see not"]
    assert found[0].coordinates.tolist() == [[0, 1, 2, 4], [0, 1, 1, 3]]
    assert aligner.align("яблоко", "ябоко").rows() == ("яблоко", "яб-око")
    with pytest.raises(anygap.InputError, match="tokens"):
        found.format("sam")


@pytest.mark.parametrize(
    ("options", "target", "message"),
    [
        ({"matrix": "BLOSUM62"}, ["A", "to"], "position 2: 'to' is no letter"),
        ({"matrix": "BLOSUM62"}, "Aé", "position 2: the letter 'é' is not ASCII"),
        ({"matrix": {("A", "A"): 1, ("B", "B"): 1}}, ["B"], r"no score for the pair \('B', 'A'\)"),
        ({"matrix": {("A", "A"): 1}}, np.array([0]), "target has 0 at position 1"),
        ({"matrix": {}}, ["A"], "pairs of tokens"),
        ({"matrix": {("A", "A"): 1}}, ["A", "B"], "target has 'B' at position 2"),
        ({"matrix": {("A", "A"): 1}, "wildcard": "N"}, "A", "wildcard"),
        ({"matrix": np.ones((2, 3))}, "A", "square"),
        ({"matrix": np.ones((2, 2))}, np.array([0, 2]), "item 1 is out of bound"),
        ({"strand": "both"}, ["to"], "no other strand"),
        ({}, np.ones(3), "data type"),
    ],
)
def test_what_cannot_be_scored_is_refused(options, target, message):
    with pytest.raises(anygap.InputError, match=message):
        anygap.Aligner(**options).align(target, ["A"])


def test_the_integers_of_an_array_are_keys_of_a_dict_and_not_its_rows():
    aligner = anygap.Aligner(matrix={(1, 1): 1, (2, 2): 10, (1, 2): 0})
    assert aligner.score(np.array([1, 1]), np.array([1, 1])) == aligner.score([1, 1], [1, 1]) == 2
    assert aligner.align(np.array([2]), []).cigar == "1D"


def test_an_array_of_single_bytes_holds_letters():
    letters = np.frombuffer(b"GATTACA", "S1")
    assert anygap.Aligner(match=1).align(letters, "GATTACA").cigar == "7="
    assert anygap.PairwiseAligner().score(letters[::-1], "ACATTAG") == 7


def test_an_empty_list_holds_no_wrong_row_numbers():
    assert anygap.Aligner(matrix=np.eye(2)).align([0, 1], []).cigar == "2D"
