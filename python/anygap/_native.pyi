from collections.abc import Callable
from typing import Any, TypeAlias, final

from ._sequences import RawSequence

__all__ = ["Aligner", "GapCost", "Runtime", "Scoring", "Ties", "__version__", "pairwise_score"]
__version__: str

_RawPair: TypeAlias = tuple[list[RawSequence] | None, tuple[int, int, bytes] | None]

@final
class GapCost:
    @staticmethod
    def formula(text: str) -> GapCost: ...
    @staticmethod
    def length_table(costs: bytes, beyond: str) -> GapCost: ...
    @staticmethod
    def span_table(costs: bytes, side: int) -> GapCost: ...
    @staticmethod
    def site_table(costs: bytes, positions: int, lengths: int) -> GapCost: ...
    @staticmethod
    def by_rows(layout: str, fill: Callable[[int, int, int], bytes | None], name: str) -> GapCost: ...

@final
class Scoring:
    @staticmethod
    def match_mismatch(same: float, different: float) -> Scoring: ...
    @staticmethod
    def built_in(name: str) -> Scoring: ...
    @staticmethod
    def from_ncbi(text: str, name: str) -> Scoring: ...
    @staticmethod
    def from_matrix(letters: bytes, scores: bytes) -> Scoring: ...

@final
class Runtime:
    def __new__(
        cls, backend: str, algorithm: str, threads: int | None, tile_size: int | None, max_memory: int | None
    ) -> Runtime: ...
    def lws_formula(self, n: int, formula: str) -> tuple[float, list[int]]: ...
    def lws_spans(self, n: int, cost: GapCost) -> tuple[float, list[int]]: ...
    def segment(
        self, values: bytes, model: str, penalty: float | None, min_size: int | None
    ) -> tuple[list[int], float, float, int]: ...

@final
class Aligner:
    def __new__(cls, runtime: Runtime, settings: dict[str, Any]) -> Aligner: ...
    def describe(self) -> str: ...
    def align(self, pairs: list[_RawPair], keep_going: bool) -> list[dict[str, Any] | Exception]: ...

from ._native_models import *
from ._native_pairwise import *
from ._native_series import *
