"""The table that turns the ids of /branch_set into windings."""

from typing import NamedTuple

import numpy as np

from .errors import ResultError
from .result import Result


class Run(NamedTuple):
    first: tuple[int, ...]
    step: int
    length: int

    def branch(self, position: int) -> tuple[int, ...]:
        return (self.first[0] + position * self.step, *self.first[1:])


class BranchSets:
    def __init__(self, result: Result) -> None:
        self._path = result.path
        self._ids, self._slots, self._first, self._step, self._length = (
            result.read(f"branch_sets/{name}")
            for name in ("set", "slots", "first", "step", "length")
        )

    def _runs(self, set_id: int) -> list[Run]:
        key = self._ids.dtype.type(set_id)
        rows = range(np.searchsorted(self._ids, key), np.searchsorted(self._ids, key, "right"))
        if not rows:
            raise ResultError(f"{self._path} is damaged: it does not list branch set {set_id}")
        return [
            Run(
                tuple(self._first[row, : max(1, self._slots[row])].tolist()),
                int(self._step[row]),
                int(self._length[row]),
            )
            for row in rows
        ]

    def size(self, set_id: int) -> int:
        return sum(run.length for run in self._runs(set_id))

    def branches(self, set_id: int) -> list[tuple[int, ...]]:
        """The windings of each branch, in ascending order."""
        return sorted(run.branch(i) for run in self._runs(set_id) for i in range(run.length))

    def text(self, set_id: int) -> str:
        """Such as "[-1] [1]", with a long run cut to "[-9] [-7] ... [9]"."""
        words = []
        for run in self._runs(set_id):
            for i in range(run.length) if run.length <= 6 else (0, 1, None, run.length - 1):
                words.append("..." if i is None else f"[{','.join(map(str, run.branch(i)))}]")
        return " ".join(words)
