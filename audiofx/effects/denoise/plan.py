"""A plan: the table of steps that the kernel runs for each hop, and the buffers between them.

A step takes its layer through a whole batch of hops before the next begins. Offline that fetches
each weight once for the batch, and live the steps are the pieces that callbacks share out.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from audiofx.dsp.memory import address, aligned_zeros
from audiofx.effects.denoise import records
from audiofx.effects.denoise.records import BATCH, OPERANDS, PANEL, RECENT, VECTOR

_LONGEST_ROW = 1024

# Roughly, the time for one term of a sum, against a product of matrices that are in the cache.
_COSTS = {records.PACKED: 2, records.RECUR: 2, records.BLEND: 4, records.GATHER: 32}


@dataclass(frozen=True)
class Operand:
    """Where float32 values are, and how many values on the next hop, group and row are."""

    address: int
    hop: int = 0
    group: int = 0
    row: int = 0
    in_work: bool = False
    """Then the address counts from the start of a state's work area."""

    def at(self, offset: int = 0, **strides: Any) -> "Operand":
        return replace(self, address=self.address + 4 * offset, **strides)

    def earlier(self, hops: int) -> "Operand":
        return self.at(-hops * self.hop)


def whole_vectors(count: int) -> int:
    return count + -count % VECTOR


def padded(values: ArrayLike, width: int | None = None) -> NDArray[Any]:
    """With zeros after each row, up to `width` or else to a whole number of vectors."""
    rows = np.asarray(values)
    result = np.zeros((*rows.shape[:-1], width or whole_vectors(rows.shape[-1])), rows.dtype)
    result[..., : rows.shape[-1]] = rows
    return result


class Plan:
    """It holds no signal, so any number of states can run it, each in a work area of its own."""

    def __init__(self) -> None:
        self.work_size = 0
        self._carried: list[tuple[int, int, int, int]] = []
        self.constants: list[NDArray[Any]] = []
        self._steps: list[tuple[Any, ...]] = []
        self._in_work: list[list[bool]] = []
        self._costs: list[int] = []
        self._zeros = self.constant(np.zeros(_LONGEST_ROW))

    def constant(self, values: ArrayLike, dtype: DTypeLike = np.float32) -> Operand:
        """The last axis is a row, and the one before it a group."""
        array = np.asarray(values)
        group = array[0].size if array.ndim == 3 else 0
        row = array.shape[-1] if array.ndim > 1 else 0
        self.constants.append(aligned_zeros(array.size, dtype))
        self.constants[-1].reshape(array.shape)[...] = array
        return Operand(address(self.constants[-1]), group=group, row=row)

    def buffer(self, rows: int, columns: int, history: int = 0, kind: int = RECENT) -> Operand:
        """Room for each hop of a batch. The `history` hops before those can be read as well."""
        hop = whole_vectors(rows * columns)
        start = Operand(4 * self.work_size, hop, row=columns, in_work=True)
        self.work_size += (history + BATCH) * hop + PANEL  # a last vector may reach past the end
        if history:
            self._carried.append((start.address, history * hop, hop, kind))
        return start.at(history * hop)

    def add(
        self,
        kind: int,
        shape: tuple[int, ...],
        *,
        groups: int = 1,
        table: ArrayLike | None = None,
        relu: bool = False,
        **operands: Operand | None,
    ) -> None:
        """A step on `shape` = rows, terms in each sum, columns. A missing operand is zeros."""
        rows, depth, columns = shape
        given = [operands.get(name) or self._zeros for name in OPERANDS]
        if rows == 1:  # the hops are the rows
            given = [o.at(row=o.hop) if o.in_work else o for o in given]
        where = 0 if table is None else self.constant(table, np.int32).address
        head = kind, groups, rows, columns, depth, where, 0.0 if relu else -np.inf, 0.0
        self._steps.append((*head, *((o.address, o.hop, o.group, o.row) for o in given)))
        self._in_work.append([o.in_work for o in given])
        self._costs.append(groups * rows * depth * columns * _COSTS.get(kind, 1))

    def blend(
        self,
        source: Operand,
        starts: ArrayLike,
        weights: ArrayLike,
        choices: ArrayLike,
        **rest: Any,
    ) -> Operand:
        """Row r is Σ source[starts[r, t]:] × weights[choices[r, t]], over its terms t."""
        lines, table = padded(weights), np.stack(np.broadcast_arrays(starts, choices), axis=-1)
        rows, terms, columns = *table.shape[:2], lines.shape[1]
        target = self.buffer(rows, columns)
        self.add(
            records.BLEND,
            (rows, terms, columns),
            table=table * [1, columns],
            source=source,
            weights=self.constant(lines),
            target=target,
            **rest,
        )
        return target

    def gather(
        self, source: Operand, places: ArrayLike, weights: ArrayLike = 1.0, history: int = 0
    ) -> Operand:
        """Σ source[places[t]] × weights[t], over the terms t."""
        table, factors = np.broadcast_arrays(places, weights)
        target = self.buffer(table[0].size // table.shape[-1], table.shape[-1], history)
        self.add(
            records.GATHER,
            (1, len(table), table[0].size),
            table=table,
            source=source,
            weights=self.constant(factors),
            target=target,
        )
        return target

    def steps_in(self, work: int) -> NDArray[Any]:
        """The table for the work area at an address."""
        steps, in_work = np.array(self._steps, records.STEP), np.array(self._in_work)
        for i, name in enumerate(OPERANDS):
            steps[name]["address"] += work * in_work[:, i].astype(np.int64)
        steps["due"] = (np.cumsum(self._costs) - self._costs) / sum(self._costs)
        return steps

    def carries_in(self, work: int) -> NDArray[Any]:
        return np.array([(work + start, *rest) for start, *rest in self._carried], records.CARRY)
