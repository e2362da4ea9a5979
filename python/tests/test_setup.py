"""scripts/setup.sh, among stand-ins for the tools that it looks for."""

import shutil
import subprocess

import pytest


@pytest.fixture
def setup(root, tmp_path):
    """Runs shell code after the script, with nothing on the PATH but `tools` and a few basics."""

    def setup(code, tools):
        for path, body in tools.items():
            (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / path).write_text(f"#!/bin/sh\n{body}\n")
            (tmp_path / path).chmod(0o755)
        for name in ("dirname", "sed", "cc"):
            (tmp_path / "bin" / name).symlink_to(shutil.which(name))
        command = [shutil.which("bash"), "-c", f"source '{root}/scripts/setup.sh'; {code}"]
        environment = {"HOME": str(tmp_path), "PATH": str(tmp_path / "bin")}
        return subprocess.run(command, env=environment, capture_output=True, text=True)

    return setup


@pytest.mark.parametrize(("first", "taken"), [("1.63.0", "1.200.0"), ("1.100.1", "1.100.1")])
def test_a_cargo_that_is_too_old_yields_to_that_of_rustup(setup, first, taken):
    tools = {"bin/cargo": f"echo cargo {first}", ".cargo/bin/cargo": "echo cargo 1.200.0"}
    assert setup("need_rust; cargo --version", tools).stdout == f"cargo {taken}\n"


def test_a_python_that_is_too_old_yields_to_a_newer_one(setup):
    tools = {"bin/python3": "echo Python 3.8.10", "bin/python3.12": "echo Python 3.12.1"}
    assert setup("find_python", tools).stdout == "python3.12\n"


def test_a_python_that_is_too_old_is_named(setup):
    done = setup("need_python", {"bin/python3": "echo Python 3.9.2"})
    assert done.returncode == 1
    assert "Python 3.10 or later, and python3 is Python 3.9.2" in done.stderr
