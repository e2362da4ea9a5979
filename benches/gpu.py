"""usage: gpu.py BINARY

Prints what batches cost on the GPU backend, as `--stats` counts it, beside the CPU backend in the same run.
"""

import random
import re
import sys
import tempfile
from pathlib import Path

from harness import FLAT, LOG, PROTEIN, dna, header, row, run_timed, write_fasta

AFFINE = ["--matrix=BLOSUM62", "--gap=11 + k"]
SECONDS = {"ns": 1e-9, "µs": 1e-6, "ms": 1e-3, "s": 1.0}

Sides = tuple[list[str], list[str]]


def reads(rng: random.Random) -> Sides:
    """Reads of one locus, with a deletion in most, and so many substitutions that few are equal."""
    locus = dna(rng, 250)
    cut = (locus[:100] + locus[100 + rng.choice([0, 0, 1, 2, 5, 20]) :] for _ in range(20_000))
    return [locus], ["".join(rng.choice("ACGT") if rng.random() < 0.015 else x for x in read) for read in cut]


def proteins(rng: random.Random, targets: int) -> Sides:
    """So many unrelated proteins of mixed lengths, and 25 more."""

    def protein() -> str:
        return "".join(rng.choices("ACDEFGHIKLMNPQRSTVWY", k=rng.randint(50, 300)))

    return [protein() for _ in range(targets)], [protein() for _ in range(25)]


def find(pattern: str, stats: str) -> tuple[str, ...]:
    found = re.search(pattern, stats)
    if found is None:
        sys.exit(f"--stats does not match {pattern!r}:\n{stats}")
    return found.groups()


def measure(binary: str, name: str, sides: Sides, flags: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        files = [write_fasta(Path(folder, f"{number}.fa"), side) for number, side in enumerate(sides)]
        command = [binary, "align", *map(str, files), "--threads=1", "--format=tsv", *flags]
        on_cpu, _ = run_timed([*command, "--backend=cpu"])
        on_gpu, stats = run_timed([*command, "--backend=gpu", "--stats"])
    number, unit = find(r"host ([\d.]+)(\w+),", stats)
    sent, read, dispatches = map(int, find(r"(\d+) bytes to the device, (\d+) back, (\d+) dispatches", stats))
    targets, queries = sides
    letters = len(queries) * sum(map(len, targets)) + len(targets) * sum(map(len, queries))
    ratios = [f"{seconds / on_cpu:.2g}" for seconds in (float(number) * SECONDS[unit], on_gpu)]
    row(name, f"{on_cpu:.2f} s", *ratios, f"{(sent + read) / letters:.2g}", f"{dispatches:,}")


def main(binary: str) -> None:
    rng = random.Random(1)
    header("batch", "CPU backend", "host", "GPU backend", "bus, bytes a letter", "dispatches")
    measure(binary, "20,000 reads of 250, LOG", reads(rng), LOG)
    measure(binary, "10,000 pairs of proteins, a logarithmic cost", proteins(rng, 400), PROTEIN)
    measure(binary, "25,000 pairs, an affine cost", proteins(rng, 1000), AFFINE)
    measure(
        binary, "100,000 pairs, local scores", proteins(rng, 4000), [*AFFINE, "--mode=local", "--score-only"]
    )
    measure(binary, "1,000 pairs, `--preset protein`", proteins(rng, 40), ["--preset=protein"])
    measure(binary, "unrelated, 8 kb, FLAT", ([dna(rng, 8000)], [dna(rng, 8000)]), FLAT)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
