from typing import Any

from ._native import Runtime

__all__ = ["segment"]

def segment(
    runtime: Runtime, columns: list[bytes], settings: dict[str, Any]
) -> tuple[list[int], float, float, int]: ...
