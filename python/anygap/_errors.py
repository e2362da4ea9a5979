"""The exceptions that anygap raises."""


class AnygapError(Exception):
    """The base of all of anygap's exceptions."""


class InputError(AnygapError, ValueError):
    """A formula, cost, matrix, letter or option that cannot be used."""


class InfeasibleError(AnygapError, ValueError):
    """Every alignment, or every path, takes a forbidden step."""


class GpuError(AnygapError, RuntimeError):
    """There is no GPU, it failed, or it cannot serve this job."""

    # The device was lost or gave a wrong result, so the next call opens it anew.
    _device_failed = False


class MemoryLimitError(AnygapError, MemoryError):
    """The job would need more than ``max_memory``."""
