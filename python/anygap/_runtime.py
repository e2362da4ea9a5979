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

# A forked child must neither use nor free its parent's threads and device, so the key holds the process.
_runtimes: dict[tuple[int, Settings], _native.Runtime] = {}


def count(name: str, value: int | None, least: int = 1) -> int | None:
    """Checks an optional whole number."""
    if value is not None and not least <= operator.index(value) < 2**63:
        raise InputError(f"{name} must be a whole number from {least} up, and is {value}")
    return value


def runtime(settings: Settings) -> _native.Runtime:
    key = (os.getpid(), settings)
    if key not in _runtimes:
        # Without a desktop, Mesa's device-selection layer prints errors whenever adapters are listed.
        if settings[0] != "cpu" and not {"XDG_RUNTIME_DIR", "MESA_VK_DEVICE_SELECT", "DRI_PRIME"} & set(
            os.environ
        ):
            os.environ.setdefault("NODEVICE_SELECT", "1")
        backend, algorithm, threads, tile_size, max_memory = settings
        sizes = count("threads", threads), count("tile_size", tile_size), count("max_memory", max_memory)
        _runtimes.setdefault(key, _native.Runtime(backend, algorithm, *sizes))
    return _runtimes[key]


def forget(settings: Settings) -> None:
    """Lets the next use open a new device, after a fault."""
    _runtimes.pop((os.getpid(), settings), None)
