"""usage: gpu.py BINARY

Prints what batches cost on the GPU backend, as `--stats` counts it, beside the CPU backend in the same run.
The last column is the estimate for a real card that docs/gpu.md explains. It is not a measurement.
"""

import random
import re
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

CELLS_A_SECOND = 6e9
DISPATCH_SECONDS = 20e-6
BUS_BYTES_A_SECOND = 4e9
SECONDS = {"ns": 1e-9, "µs": 1e-6, "ms": 1e-3, "s": 1.0}

Pairs = list[tuple[str, str]]


def reads(rng: random.Random) -> Pairs:
    """Reads of one locus, with a few substitutions and a deletion in most."""
    locus = "".join(rng.choices("ACGT", k=250))
    pairs: Pairs = []
    for _ in range(10_000):
        read = locus[:100] + locus[100 + rng.choice([0, 0, 1, 2, 5, 20]) :]
        pairs.append((locus, "".join(rng.choice("ACGT") if rng.random() < 0.01 else x for x in read)))
    return pairs


def proteins(rng: random.Random) -> Pairs:
    """Unrelated proteins of mixed lengths."""

    def protein() -> str:
        return "".join(rng.choices("ACDEFGHIKLMNPQRSTVWY", k=rng.randint(70, 600)))

    return [(protein(), protein()) for _ in range(1400)]


def run(command: list[str]) -> tuple[float, str]:
    """The CPU seconds of a command, and its standard error."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, done.stderr


def find(pattern: str, stats: str) -> tuple[str, ...]:
    found = re.search(pattern, stats)
    if found is None:
        sys.exit(f"--stats does not match {pattern!r}:\n{stats}")
    return found.groups()


def row(binary: str, name: str, pairs: Pairs, flags: list[str]) -> str:
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, "targets.fa"), Path(folder, "queries.fa")]
        for side, file in enumerate(files):
            file.write_text("".join(f">{index}\n{pair[side]}\n" for index, pair in enumerate(pairs)))
        command = [binary, "align", *map(str, files), "--pairs=zip", "--threads=1", "--format=tsv", *flags]
        on_cpu, _ = run([*command, "--backend=cpu"])
        on_gpu, stats = run([*command, "--backend=gpu", "--stats"])
    number, unit = find(r"host ([\d.]+)(\w+),", stats)
    sent, read, dispatches = map(int, find(r"(\d+) bytes to the device, (\d+) back, (\d+) dispatches", stats))
    share = float(find(r"tiles: +([\d.]+)%", stats)[0]) / 100
    cells = share * sum(len(target) * len(query) for target, query in pairs)
    card = cells / CELLS_A_SECOND + dispatches * DISPATCH_SECONDS + (sent + read) / BUS_BYTES_A_SECOND
    return (
        f"| {name} | {on_cpu:.2f} s | {on_gpu:.2f} s | {float(number) * SECONDS[unit]:.2f} s "
        f"| {sent / 1e6:.0f} and {read / 1e6:.0f} MB | {dispatches:,} | {cells:.1e} | {card:.2f} s |"
    )


def main(binary: str) -> None:
    rng = random.Random(1)
    print("| batch | CPU backend | GPU backend | host | bus, in and out | dispatches | cells | estimate |")
    print("| --- " * 8 + "|")
    dna = ["--match=2", "--mismatch=-3", "--gap=4 + 0.5*k + 2*ln(k)"]
    print(row(binary, "10,000 reads of 250", reads(rng), dna), flush=True)
    print(
        row(
            binary,
            "1,400 pairs of proteins",
            proteins(rng),
            ["--matrix=BLOSUM62", "--gap=9 + 0.3*k + 3*ln(k)"],
        )
    )


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
