"""Times anygap beside its peers, and prints the ratios. Run it with scripts/compare.

anygap is timed as a whole process on two threads, with traceback and output. A peer is timed inside
this process, for its calls alone. The two take turns, and the best time of each counts.
"""

from __future__ import annotations

import argparse
import itertools
import math
import random
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import anygap
import numpy as np
import parasail
import ruptures
from Bio import SeqIO
from Bio.Align import PairwiseAligner

SCORES = ["--match", "2", "--mismatch", "-3"]
LOG = [*SCORES, "--gap", "4 + 0.5*k + 2*ln(k)"]
CODON = [*SCORES, "--gap", "4 + k + 12*min(k%3, 1)"]
FLAT = [*SCORES, "--gap", "5 + 4*ln(k)"]
MATRIX = parasail.matrix_create("ACGTN", 2, -3)


def dna(rng: random.Random, length: int) -> str:
    return "".join(rng.choices("ACGT", k=length))


def edited(rng: random.Random, letters: str, rate: float, indels: float = 2 / 3) -> str:
    """A copy with single-letter edits, of which the share `indels` are insertions and deletions."""

    def edit(letter: str) -> str:
        if rng.random() < indels:
            return rng.choice(["", letter + dna(rng, 1)])
        return rng.choice("ACGT".replace(letter, ""))

    return "".join(edit(letter) if rng.random() < rate else letter for letter in letters)


def log_gap_score(pos: int, k: int) -> float:
    return -(4 + 0.5 * k + 2 * math.log(k))


class Bench:
    def __init__(self, binary: Path, data: Path | None, folder: Path, rounds: int) -> None:
        self.binary, self.data, self.folder, self.rounds = binary, data, folder, rounds
        self.rng = random.Random(1)
        self.megabytes = 0.0

    def write(self, name: str, sequences: list[str]) -> Path:
        path = self.folder / name
        path.write_text("".join(f">s{index}\n{letters}\n" for index, letters in enumerate(sequences)))
        return path

    def related(self, name: str, length: int, rate: float) -> list[Path]:
        original = dna(self.rng, length)
        return [
            self.write(f"{name}-a.fa", [original]),
            self.write(f"{name}-b.fa", [edited(self.rng, original, rate)]),
        ]

    def real(self, names: list[str], length: int, count: int, rate: float) -> list[Path]:
        """Files of the data folder, or made-up ones of their size and divergence."""
        if self.data is not None:
            return [self.data / name for name in names]
        ancestor = dna(self.rng, length)
        return [
            self.write(name, [edited(self.rng, ancestor, rate, 0.1) for _ in range(count)]) for name in names
        ]

    def anygap(self, *arguments: str | Path) -> Callable[[], None]:
        def run() -> None:
            command: list[str | Path] = ["/usr/bin/time", "-f", "%M", self.binary, *arguments]
            command += ["--threads", "2", "--format", "json"]
            done = subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=True)
            self.megabytes = int(done.stderr.split()[-1]) * 1024 / 1e6

        return run

    def compare(self, work: str, ours: Callable[[], object], peer: str, theirs: Callable[[], object]) -> None:
        best = [math.inf, math.inf]
        for _ in range(self.rounds):
            for side, run in ((1, theirs), (0, ours)):
                self.megabytes, started = 0.0, time.perf_counter()
                run()
                best[side] = min(best[side], time.perf_counter() - started)
            # A slow peer gets one round.
            if best[1] > 10:
                break
        memory = f"{self.megabytes:.0f} MB" if self.megabytes else ""
        row = [work, f"{best[0]:.3f} s", memory, peer, f"{best[1]:.3f} s", f"{best[0] / best[1]:.3g}"]
        print("|", " | ".join(row), "|", flush=True)


def read(*paths: Path) -> list[str]:
    return [str(record.seq).upper() for path in paths for record in SeqIO.parse(path, "fasta")]


def by_parasail(function: str, *paths: Path) -> tuple[str, Callable[[], object]]:
    pairs, align = list(itertools.combinations(read(*paths), 2)), getattr(parasail, function)
    return f"parasail `{function}`", lambda: [len(align(a, b, 5, 2, MATRIX).cigar.seq) for a, b in pairs]


def alignments(bench: Bench) -> None:
    mitochondria = bench.real(["mt-human.fa", "mt-orangutan.fa"], 16_500, 1, 0.08)
    peer = by_parasail("nw_trace_scan_32", *mitochondria)
    on_mitochondria = bench.anygap("align", *mitochondria, *LOG)
    bench.compare("mitochondria, LOG", on_mitochondria, *peer)
    bench.compare("mitochondria, CODON", bench.anygap("align", *mitochondria, *CODON), *peer)
    orchids = bench.real(["orchid-its.fa"], 720, 94, 0.1)
    peer = by_parasail("nw_trace_scan_16", *orchids)
    bench.compare("orchids, all pairs, LOG", bench.anygap("align", *orchids, *LOG), *peer)

    long = bench.anygap("align", *bench.related("long", 100_000, 0.05), *LOG)
    bench.compare("100 kb, 5% edits, LOG", long, "mitochondria, LOG", on_mitochondria)
    tenth = bench.anygap("align", *bench.related("tenth", 10_000, 0.05), *LOG)
    bench.compare("100 kb, 5% edits, LOG", long, "the same at 10 kb", tenth)

    def unrelated(length: int) -> list[str | Path]:
        return [
            "align",
            *(bench.write(f"{side}{length}.fa", [dna(bench.rng, length)]) for side in "uv"),
            *FLAT,
        ]

    both = unrelated(4096)
    by_nd = bench.anygap(*both, "--algorithm", "nd")
    bench.compare("unrelated, 4096, FLAT", bench.anygap(*both), "`--algorithm nd`", by_nd)
    tenfold = bench.anygap(*unrelated(10_240))
    bench.compare("unrelated, 10,240, FLAT", tenfold, "the same at 1,024", bench.anygap(*unrelated(1024)))


def weak_spots(bench: Bench) -> None:
    related = bench.related("weak", 4096, 0.05)
    runs = [bench.write("run-a.fa", ["A" * 4096]), bench.write("run-b.fa", ["A" * 2048])]
    tall = [
        bench.write("tall-a.fa", [dna(bench.rng, 30_000)]),
        bench.write("tall-b.fa", [dna(bench.rng, 150)]),
    ]
    for work, files, costs in [
        ("4096, 5% edits, LOG", related, LOG),
        ("the same, `if(k%3 == 0, 4 + k, 999)`", related, [*SCORES, "--gap", "if(k%3 == 0, 4 + k, 999)"]),
        ("the same, `1 + 8*(pos%3 > 0) + k`", related, [*SCORES, "--gap", "1 + 8*(pos%3 > 0) + k"]),
        ("the same, `4 + sqrt(k*(1 + pos%4))`", related, [*SCORES, "--gap", "4 + sqrt(k*(1 + pos%4))"]),
        ("homopolymers, 4096 and 2048, LOG", runs, LOG),
        ("the same, `5 + 2*k`", runs, [*SCORES, "--gap", "5 + 2*k"]),
        ("global, 30,000 and 150, LOG", tall, LOG),
    ]:
        by_nd = bench.anygap("align", *files, *costs, "--algorithm", "nd")
        bench.compare(work, bench.anygap("align", *files, *costs), "`--algorithm nd`", by_nd)


def biopython(bench: Bench) -> None:
    theirs = PairwiseAligner(match_score=2, mismatch_score=-3, gap_score=log_gap_score)
    ribosomal = read(*bench.real(["16s-ecoli.fa", "16s-bsubtilis.fa"], 1550, 1, 0.12))
    short = [letters[:400] for letters in ribosomal]
    ours = bench.anygap("align", "--literal", *short, *LOG)
    bench.compare("16S, first 400, LOG", ours, "Biopython", lambda: theirs.align(*short)[0])

    def call_each() -> None:
        for pos in range(len(ribosomal[0]) + 1):
            for k in range(1, len(ribosomal[1]) + 1):
                log_gap_score(pos, k)

    def converted() -> anygap.Alignment:
        return anygap.Aligner.from_biopython(theirs, threads=2).align(ribosomal[0], ribosomal[1])

    bench.compare("16S, `from_biopython`", converted, "one call for each (pos, k)", call_each)


def single_calls(bench: Bench) -> None:
    """A loop over pairs in Python, with affine costs."""

    def ours() -> anygap.Aligner:
        return anygap.Aligner(match=2, mismatch=-3, gap="5 + 2*(k-1)")

    def theirs() -> PairwiseAligner:
        return PairwiseAligner(match_score=2, mismatch_score=-3, open_gap_score=-5, extend_gap_score=-2)

    def compare(length: int, count: int, work: str, *calls: Callable[[str, str], object]) -> None:
        rng = random.Random(length)
        pairs = [(letters := dna(rng, length), edited(rng, letters, 0.1)) for _ in range(count)]
        bench.compare(
            f"{count:,} pairs of {length} letters, {work}",
            lambda: [calls[0](*pair) for pair in pairs],
            "Biopython",
            lambda: [calls[1](*pair) for pair in pairs],
        )

    kept = theirs()
    for length, count in ((20, 50_000), (300, 500)):
        compare(length, count, "`score`", ours().score, kept.score)
        compare(length, count, "`align`", ours().align, lambda a, b: kept.align(a, b)[0])
        work = "a new aligner for each `score`"
        compare(length, count, work, lambda a, b: ours().score(a, b), lambda a, b: theirs().score(a, b))


def streaming(bench: Bench) -> None:
    """The command's memory as its input grows."""
    locus = dna(bench.rng, 150)
    reads = [edited(bench.rng, locus, 0.01) for _ in range(10_000)]
    target = bench.write("locus.fa", [locus])
    few, many = (
        bench.anygap("align", target, bench.write(f"reads{times}.fa", reads * times), *LOG)
        for times in (1, 100)
    )
    bench.compare("10,000 reads of 150 letters, LOG", few, "itself", few)
    bench.compare("1,000,000 such reads", many, "10,000", few)


def change_points(bench: Bench) -> None:
    def series(points: int, segments: int) -> tuple[Callable[[], None], Callable[[], object]]:
        rng, path = np.random.default_rng(1), bench.folder / f"series-{points}-{segments}.txt"
        values = np.repeat(rng.normal(0, 5, segments), points // segments) + rng.normal(size=points)
        np.savetxt(path, values, fmt="%.6f")
        ours = bench.anygap("segment", path, "--penalty", "25", "--min-size", "2")
        return ours, lambda: ruptures.KernelCPD("linear", min_size=2).fit(values).predict(pen=25)

    for segments in (10, 1000):
        ours, theirs = series(100_000, segments)
        bench.compare(f"`segment`, 100,000 points, {segments} segments", ours, "ruptures `KernelCPD`", theirs)
    million, tenth = series(1_000_000, 10)[0], series(100_000, 10)[0]
    bench.compare("`segment`, 1,000,000 points, 10 segments", million, "the same at 100,000", tenth)


def main() -> None:
    parts = {
        part.__name__: part
        for part in (alignments, weak_spots, biopython, single_calls, streaming, change_points)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("--data", type=Path, help="the real sequences: see docs/performance.md")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--only", choices=parts)
    args = parser.parse_args()
    if args.data is None:
        print("No --data: made-up sequences stand in for the real ones.\n")
    print("| work | anygap | memory | against | its time | ratio |\n" + "| --- " * 6 + "|")
    with tempfile.TemporaryDirectory() as folder:
        for name in [args.only] if args.only else parts:
            parts[name](Bench(args.binary, args.data, Path(folder), args.rounds))


if __name__ == "__main__":
    main()
