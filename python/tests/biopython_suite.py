"""Runs test_pairwise_aligner.py from Biopython's source package, with anygap's class in place of its own.

It fetches the source of the installed version with pip, unless it is given the archive. It lists the tests
that fail, and fails itself if fewer than 90% pass.
"""

from __future__ import annotations

import argparse
import os
import runpy
import subprocess
import sys
import tarfile
import tempfile
import unittest
from pathlib import Path

import anygap
import Bio.Align

LEAST_SHARE = 0.9


def fetch(folder: Path) -> Path:
    wanted = f"biopython=={Bio.__version__}"
    pip = [sys.executable, "-m", "pip", "download", "--quiet", "--no-deps", "--no-binary", "biopython"]
    subprocess.run([*pip, "--dest", folder, wanted], check=True)
    return next(folder.glob("biopython-*.tar.gz"))


def run(tests: Path) -> unittest.TestResult:
    # The tests open their data by relative paths, and look the class up in Bio.Align at each use.
    os.chdir(tests)
    Bio.Align.PairwiseAligner = anygap.PairwiseAligner  # type: ignore[misc]
    names = runpy.run_path("test_pairwise_aligner.py").values()
    cases = [case for case in names if isinstance(case, type) and issubclass(case, unittest.TestCase)]
    suite = unittest.TestSuite(map(unittest.defaultTestLoader.loadTestsFromTestCase, cases))
    return suite.run(unittest.TestResult())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("archive", nargs="?", type=Path, help="Biopython's source package")
    parser.add_argument("--verbose", action="store_true", help="show why each test fails")
    arguments = parser.parse_args()
    home = Path.cwd()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with tarfile.open(arguments.archive or fetch(folder)) as archive:
            archive.extractall(
                folder, (member for member in archive if "/Tests/" in member.name), filter="data"
            )
        result = run(next(folder.glob("*/Tests")))
        os.chdir(home)
    faults = result.failures + result.errors
    for test, traceback in faults:
        print("differs:", ".".join(test.id().split(".")[-2:]))
        if arguments.verbose:
            print(traceback)
    passed = result.testsRun - len(faults) - len(result.skipped)
    print(f"{passed} of {result.testsRun} tests of Biopython {Bio.__version__} pass")
    return int(passed < LEAST_SHARE * result.testsRun)


if __name__ == "__main__":
    sys.exit(main())
