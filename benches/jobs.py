"""The command on the jobs that users bring: beside affine aligners, at scale, and where it is weak."""

from __future__ import annotations

import csv
import itertools
import subprocess
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import parasail
from harness import CODON, FLAT, LOG, PROTEIN, SCORES, Bench, dna, edited, header, in_process, row, shown
from pywfa import WavefrontAligner

ZIP = "--pairs=zip"
FITTED = "--preset=protein"


@dataclass
class Job:
    name: str
    # Targets and queries, or one list for all pairs within it.
    sides: Callable[[], list[list[str]]]
    flags: list[str]
    # A function of parasail, or BiWFA.
    peer: str


def peer_call(job: Job) -> Callable[[str, str], object]:
    if job.peer == "BiWFA":
        wfa = WavefrontAligner(
            mismatch=5, gap_opening=3, gap_extension=3, span="end-to-end", memory_mode="biwfa"
        )
        return lambda target, query: (wfa.wavefront_align(query, target), wfa.cigarstring)
    is_protein = PROTEIN[0] in job.flags or FITTED in job.flags
    costs = (11, 1, parasail.blosum62) if is_protein else (5, 2, parasail.matrix_create("ACGTN", 2, -3))
    align, wanted = getattr(parasail, job.peer), "cigar" if "trace" in job.peer else "score"
    return lambda target, query: getattr(align(query, target, *costs), wanted)


def pairs_of(job: Job, sides: list[list[str]]) -> list[tuple[str, str]]:
    if len(sides) == 1:
        return list(itertools.combinations(sides[0], 2))
    targets, queries = sides
    return list(
        zip(targets, queries, strict=True) if ZIP in job.flags else itertools.product(targets, queries)
    )


def amplicons(bench: Bench, count: int = 10_000) -> list[list[str]]:
    """Reads of a locus of 250 letters. Two thirds have a deletion at a cut after letter 120."""
    locus, rng = dna(bench.rng, 250), bench.rng
    deleted = (rng.choice([0, rng.randint(1, 3), rng.randint(4, 30)]) for _ in range(count))
    return [[locus], [edited(rng, locus[:120] + locus[120 + length :], 0.005, 0.1) for length in deleted]]


def reads_in_windows(bench: Bench) -> list[list[str]]:
    windows = [dna(bench.rng, 200) for _ in range(10_000)]
    return [windows, [edited(bench.rng, window[25:175], 0.02, 0.25) for window in windows]]


def related(bench: Bench, length: int, rate: float, indels: float = 2 / 3) -> list[list[str]]:
    original = dna(bench.rng, length)
    return [[original], [edited(bench.rng, original, rate, indels)]]


def diverged(bench: Bench) -> list[list[str]]:
    originals = [dna(bench.rng, 700) for _ in range(3000)]
    return [originals, [edited(bench.rng, original, 0.2, 0.2) for original in originals]]


def unrelated(bench: Bench, length: int) -> list[list[str]]:
    return [[dna(bench.rng, length)], [dna(bench.rng, length)]]


def genes(bench: Bench) -> list[list[str]]:
    letters = bench.records("genes-test.fa")
    table = list(csv.DictReader(bench.text("genes-test.tsv").splitlines(), delimiter="\t"))
    return [[letters[line[column]] for line in table] for column in ("gene", "transcript")]


def all_jobs(bench: Bench) -> Iterator[Job]:
    def files(*names: str) -> Callable[[], list[list[str]]]:
        return lambda: [list(bench.records(name).values()) for name in names]

    proteins, traced, scored = files("proteins-cow.fa", "proteins-pig.fa"), "nw_trace_scan_16", "nw_scan_32"
    in_windows = [*CODON, ZIP, "--mode=semiglobal"]
    yield Job("10,000 amplicon reads, LOG", lambda: amplicons(bench), LOG, traced)
    yield Job(
        "10,000 reads in windows, CODON", lambda: reads_in_windows(bench), in_windows, "sg_dx_trace_scan_16"
    )
    yield Job("1,369 protein pairs, local", proteins, [*PROTEIN, "--mode=local"], "sw_trace_striped_16")
    yield Job("the same, global", proteins, PROTEIN, traced)
    yield Job("the same, affine", proteins, [PROTEIN[0], "--gap=11 + k"], traced)
    yield Job("the same, `protein`", proteins, [FITTED], traced)
    yield Job("the same, its posterior", proteins, [FITTED, "--decode=posterior"], traced)
    yield Job("4,371 pairs of orchid ITS, LOG", files("orchid-its.fa"), LOG, traced)
    yield Job("30 transcripts on genes", lambda: genes(bench), ["--preset=spliced", ZIP], "sg_dx_striped_32")
    on_both = ["--preset=transcript", "--strand=both", ZIP]
    yield Job("the same, `transcript` on both strands", lambda: genes(bench), on_both, "sg_dx_striped_32")
    yield Job("188 noisy long reads, LOG", files("lambda-targets", "lambda-reads"), [*LOG, ZIP], "BiWFA")
    yield Job("unrelated, 8 kb, FLAT", lambda: unrelated(bench, 8000), FLAT, scored)
    yield Job("two mitochondria, 16.5 kb, LOG", files("mt-human", "mt-orangutan"), LOG, scored)
    yield Job("two *H. pylori*, 70 kb, FLAT", files("pylori-26695", "pylori-j99"), FLAT, scored)
    yield Job("human and mouse, 210 kb, LOG", files("region-human", "region-mouse"), LOG, scored)
    yield Job("two mpox genomes, 197 kb, LOG", files("mpox-i.", "mpox-iib."), LOG, "BiWFA")
    yield Job("1 Mb with 1% edits, LOG", lambda: related(bench, 1_000_000, 0.01, 0.1), LOG, "BiWFA")


def jobs(bench: Bench) -> None:
    """One thread against one."""
    probe: list[str | Path] = [bench.binary, "align", "--literal", "A", "A"]
    has_avx2 = subprocess.run(probe, env={"ANYGAP_SIMD": "AVX2"}, capture_output=True).returncode == 0
    header("work", "anygap", "against", "its time", "ratio", "with AVX2")
    for job in all_jobs(bench):
        try:
            sides = job.sides()
        except FileNotFoundError as missing:
            row(job.name, f"needs `{missing}` in `--data`", "", "", "", "")
            continue
        arguments: list[str | Path] = ["align", *map(bench.write, sides), *job.flags]
        pairs, call = pairs_of(job, sides), peer_call(job)
        theirs, ours, narrow = bench.best(
            in_process(lambda: [call(*pair) and None for pair in pairs]),  # noqa: B023
            bench.anygap(*arguments),
            bench.anygap(*arguments, simd="AVX2" if has_avx2 else ""),
        )
        ratios = [f"{usage.seconds / theirs.seconds:.2g}" for usage in (ours, narrow)]
        row(job.name, shown(ours), f"`{job.peer}`", shown(theirs), ratios[0], ratios[1] if has_avx2 else "")


def scaling(bench: Bench) -> None:
    """The command against itself."""

    def align(sides: list[list[str]], flags: list[str]) -> list[str | Path]:
        return ["align", *map(bench.write, sides), *flags]

    header()
    for name, large, small, flags in [
        ("unrelated, 80 kb, FLAT", unrelated(bench, 80_000), unrelated(bench, 8000), FLAT),
        ("1 Mb with 1% edits, LOG", related(bench, 10**6, 0.01, 0.1), related(bench, 10**5, 0.01, 0.1), LOG),
    ]:
        tenth = bench.anygap(*align(small, flags))
        bench.compare(name, bench.anygap(*align(large, flags)), "a tenth of the length", tenth)

    locus, reads = amplicons(bench)
    few = align([locus, reads], LOG)
    many = bench.anygap(*align([locus, reads * 100], LOG))
    bench.compare("1,000,000 amplicon reads", many, "10,000", bench.anygap(*few))
    cut = bench.folder / "cut.tsv"
    cut.write_text("record\tposition\topen\tsite\nlocus\t120\t0\t-3\nlocus\t121\t-3\t0\n")
    named = bench.folder / "locus.fa"
    named.write_text(f">locus\n{locus[0]}\n")
    with_cut = bench.anygap("align", named, *few[2:], "--position-costs", cut)
    bench.compare("10,000 amplicon reads with a cut site", with_cut, "without", bench.anygap(*few))

    for name, arguments in [
        ("unrelated, 30 kb, FLAT", align(unrelated(bench, 30_000), FLAT)),
        ("100 kb with 15% edits, LOG", align(related(bench, 100_000, 0.15, 0.2), LOG)),
        ("3,000 pairs of 700 letters with 20% edits", [*align(diverged(bench), LOG), ZIP]),
        ("100,000 amplicon reads", align([locus, reads * 10], LOG)),
    ]:
        one, two = (bench.anygap(*arguments, threads=threads, by_clock=True) for threads in (1, 2))
        bench.compare(f"{name}, two threads", two, "one thread", one)


def fitted(bench: Bench) -> None:
    """What the posterior and the splice model add to the time of a plain run."""
    try:
        genomes = [bench.write(list(bench.records(name).values())) for name in ("mt-human", "mt-orangutan")]
        spliced = [bench.write(side) for side in genes(bench)]
    except FileNotFoundError as missing:
        print(f"The fitted presets' times need `{missing}` in `--data`.")
        return
    header()
    for preset in ("power-law", "rna"):
        best: list[str | Path] = ["align", *genomes, f"--preset={preset}"]
        summed = bench.anygap(*best, "--decode=posterior")
        bench.compare(
            f"two mitochondria, the posterior of `{preset}`", summed, "its best path", bench.anygap(*best)
        )
    ours, plain = (
        bench.anygap("align", *spliced, ZIP, f"--preset={name}") for name in ("transcript", "spliced")
    )
    bench.compare("30 transcripts on genes, `transcript`", ours, "`spliced`", plain)


def hard_costs(bench: Bench) -> None:
    """Costs and inputs that are hard for candidate lists or for pruning, beside `nd`, which uses neither."""
    close, far = (
        [bench.write(side) for side in sides]
        for sides in (related(bench, 4096, 0.05), unrelated(bench, 4096))
    )
    runs = [bench.write(["A" * 4096]), bench.write(["A" * 2048])]
    tall = [bench.write([dna(bench.rng, 30_000)]), bench.write([dna(bench.rng, 150)])]
    header()
    for name, files, gap in [
        ("5% edits", close, "4 + 0.5*k + 2*ln(k)"),
        ("unrelated", far, "5 + 4*ln(k)"),
        ("unrelated, noise", far, "5 + 4*ln(k) + (k*7919 % 101)/101"),
        ("unrelated, a dip", far, "5 + 4*ln(k) - 12*(abs(k - 300) < 10)"),
        ("unrelated, periodic", far, "4 + k + 12*min(k%3, 1)"),
        ("unrelated, convex", far, "4 + 0.1*k^2"),
        ("homopolymers, 4,096 and 2,048", runs, "4 + 0.5*k + 2*ln(k)"),
        ("global, 30,000 and 150", tall, "4 + 0.5*k + 2*ln(k)"),
        ("5% edits, long lists", close, "if(k%3 == 0, 4 + k, 999)"),
        ("5% edits, a full table by site", close, "4 + sqrt(k*(1 + pos%4))"),
    ]:
        arguments: list[str | Path] = ["align", *files, *SCORES, "--gap", gap]
        by_nd = bench.anygap(*arguments, "--algorithm=nd")
        bench.compare(f"{name}: `{gap}`", bench.anygap(*arguments), "`nd`", by_nd)
