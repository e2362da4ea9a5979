"""One set of threads and one device for each process and choice of settings."""

from __future__ import annotations

import operator
import os
from typing import Literal, TypeAlias

from . import _native
from ._errors import InputError

Backend: TypeAlias = Literal["auto", "cpu", "gpu"]
Algorithm: TypeAlias = Literal["auto", "naive", "cop", "nd", "closure", "sublinear"]
Settings: TypeAlias = tuple[Backend, Algorithm, int | None, int | None, int | None]

# A forked child must not use its parent's threads and device, so the key holds the process.
_runtimes: dict[tuple[object, ...], _native.Runtime] = {}
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_native.forked)


def count(name: str, value: int | None, least: int = 1) -> int | None:
    """Checks an optional whole number."""
    if value is not None and not least <= operator.index(value) < 2**63:
        raise InputError(f"{name} must be a whole number from {least} up, and is {value}")
    return value


def quieten_mesa() -> None:
    if (variable := _native.quiet_mesa()) is not None:
        os.environ[variable[0]] = variable[1]


def _key(settings: Settings, device: int | None) -> tuple[object, ...]:
    return os.getpid(), settings, device, os.environ.get("ANYGAP_DEVICE")


def runtime(settings: Settings, device: int | None = None) -> _native.Runtime:
    key = _key(settings, device)
    if key not in _runtimes:
        backend, algorithm, threads, tile_size, max_memory = settings
        if backend != "cpu":
            quieten_mesa()
        sizes = count("threads", threads), count("tile_size", tile_size), count("max_memory", max_memory)
        _runtimes.setdefault(
            key, _native.Runtime(backend, algorithm, *sizes, count("device", device, least=0))
        )
    return _runtimes[key]


def forget(settings: Settings, device: int | None) -> None:
    """Lets the next use open a new device, after a fault."""
    _runtimes.pop(_key(settings, device), None)
