"""Models, fitting and the posterior, in Python and in the command."""

import json
import pickle
import random

import anygap
import pytest
from Bio.Align import MultipleSeqAlignment
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord


@pytest.fixture(scope="module")
def alignments():
    """True alignments in which one row lacks a codon."""
    generator = random.Random(1)
    rows = []
    for _ in range(12):
        whole, cut = "".join(generator.choices("ACGT", k=60)), generator.randrange(15, 40)
        rows.append([whole, whole[:cut] + "---" + whole[cut + 3 :]])
    return rows


def stockholm(alignments):
    return "".join(f"# STOCKHOLM 1.0\na {first}\nb {second}\n//\n" for first, second in alignments)


def test_the_command_and_python_fit_the_same_model(alignments, run, tmp_path):
    (tmp_path / "all.sto").write_text(stockholm(alignments))
    ran = run("anygap fit all.sto -o model.json --plot cost.svg")
    assert "fitted affine" in ran.stdout and "too few data" in ran.stderr
    with pytest.warns(RuntimeWarning, match="too few data"):
        (from_rows, report), (from_file, _) = anygap.fit(alignments), anygap.fit(tmp_path / "all.sto")
    assert from_rows == from_file == anygap.Model.load(tmp_path / "model.json")
    assert ran.stdout.startswith(str(report)) and (report.pairs, report.held_out) == (12, 2)
    assert report.svg == (tmp_path / "cost.svg").read_text()

    target, query = alignments[0][0], alignments[0][1].replace("-", "")
    ran = run(f"anygap align --literal {target} {query} --model model.json --decode posterior --format json")
    found = anygap.Aligner(model=from_rows, decode="posterior").align(target, query)
    assert "3D" in found.cigar
    assert json.loads(ran.stdout)["confidence"] == pytest.approx(found.confidence)


def test_unaligned_pairs_give_the_command_and_python_the_same_model(alignments, run, tmp_path):
    pairs = [(first, second.replace("-", "")) for first, second in alignments]
    for name, side in zip(("t.fa", "q.fa"), zip(*pairs, strict=True), strict=True):
        (tmp_path / name).write_text("".join(f">s{n}\n{letters}\n" for n, letters in enumerate(side)))
    written = run("anygap fit --unaligned t.fa q.fa --pairs zip --mode semiglobal -o -").stdout
    with pytest.warns(RuntimeWarning):
        model, _ = anygap.fit_unaligned(pairs, mode="semiglobal")
    assert model.to_json() == written
    deletions, insertions = model.gap_costs(5)
    assert deletions.argmin() == 2 and deletions[2] < insertions[2]


def test_a_table_of_genes_gives_the_command_and_python_the_same_model(alignments, run, tmp_path):
    exons = [first for first, _ in alignments[:3]]
    gene, mrna = f"GTAAGT{'CT' * 20}CAG".join(exons), "".join(exons)
    (tmp_path / "all.fa").write_text(f">g\n{gene}\n>m\n{mrna}\n")
    (tmp_path / "genes.tsv").write_text("gene\ttranscript\tintrons\ng\tm\t60-109,169-218\n")
    written = run("anygap fit --introns genes.tsv all.fa -o -").stdout
    with pytest.warns(RuntimeWarning):
        model, _ = anygap.fit_genes([(gene, mrna, [(60, 109), (169, 218)])])
    assert model.to_json() == written
    assert anygap.Aligner(model=model).align(gene, mrna).cigar == "60=49N60=49N60="


def test_a_model_is_saved_and_pickled_whole(tmp_path):
    model = anygap.Model.of_preset("protein")
    model.save(tmp_path / "protein.json")
    assert pickle.loads(pickle.dumps(model)) == anygap.Model.load(tmp_path / "protein.json") == model
    pair = "MKVLIDEAGHWKT", "MRILVEGHWRS"
    aligner = pickle.loads(pickle.dumps(anygap.Aligner(model=model)))
    assert aligner.score(*pair) == anygap.Aligner(preset="protein").score(*pair)


def test_bad_input_is_named(tmp_path):
    (tmp_path / "cut.json").write_text(anygap.Model.of_preset("rna").to_json()[:300])
    with pytest.raises(anygap.InputError, match=r"cut\.json: the model is damaged"):
        anygap.Model.load(tmp_path / "cut.json")
    with pytest.raises(anygap.InputError, match="is no model"):
        anygap.Model.of_preset("needle")
    with pytest.raises(anygap.InputError, match="3 columns"):
        anygap.fit([["ACGT", "ACG"]])
    with pytest.raises(anygap.InputError, match="unknown detail"):
        anygap.fit([["ACGT", "ACGT"]], detail="all")


def test_the_rows_of_one_alignment_are_not_taken_for_alignments():
    rows = [SeqRecord(Seq("ACGT-TGCA"), id="a"), SeqRecord(Seq("ACGTTTGCA"), id="b")]
    for lone in (MultipleSeqAlignment(rows), [row.seq for row in rows], [anygap.Sequence("ACGT")] * 2):
        with pytest.raises(TypeError, match="put one in a list"):
            anygap.fit(lone)
    with pytest.warns(RuntimeWarning):
        assert anygap.fit([MultipleSeqAlignment(rows)])[1].pairs == 1


def test_a_sequence_without_a_name_is_known_by_its_place():
    with pytest.raises(anygap.InputError, match='"row 2" has 3 columns'):
        anygap.fit([["ACGT", "ACGT", "ACG"]])
    with pytest.raises(anygap.InputError, match='"query 1", position 3'):
        anygap.fit_unaligned([("ACGT", "ACGT"), ("ACGT", "AC7T")], alphabet="dna")
    with pytest.raises(anygap.InputError, match='"gene 0"'):
        anygap.fit_genes([("ACGT", "ACGT", [(0, 9)])])


@pytest.mark.parametrize("longest", [0, 2**62])
def test_a_list_of_gap_costs_has_a_sane_length(longest):
    with pytest.raises(anygap.InputError, match="longest must be"):
        anygap.Model.of_preset("rna").gap_costs(longest)
