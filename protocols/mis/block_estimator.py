"""Computes a node's share of the DetMIS estimator for all values of a block of seed bits."""

import functools
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from protocols.mis.estimator import Golden
from protocols.mis.phase import Contender
from protocols.primitives.seed import PartialSeed
from protocols.primitives.toeplitz import ToeplitzCoins


class BlockEstimator:
    """The expected total weight of some parity events, times `scale`, as the seed gets fixed.

    For speed the events are the columns of one array of masks, in which 0 is no check.
    """

    __slots__ = ("_masks", "_scale", "_weights")

    def __init__(self, masks: NDArray[Any], weights: list[int], scale: int) -> None:
        fits = sum(map(abs, weights)) * scale < 1 << 63
        self._masks, self._scale = masks, scale
        self._weights = np.array(weights, np.int64 if fits else object)

    @classmethod
    def of(
        cls,
        goldens: Iterable[tuple[Contender, Golden]],
        rivals: Callable[[int], Mapping[int, int]],
        coins: ToeplitzCoins,
    ) -> Self:
        """Build the sum of weight * psi over these contenders. `rivals` covers their candidates."""
        pairs = _PairEvents()
        weights: Counter[tuple[int, int]] = Counter()
        for v, golden in goldens:
            for u, e in golden.candidates(v).items():
                weights[u, e] += golden.weight
            for u, e in golden.W.items():  # M_W has each pair in both orders
                pairs.add(u, e, {w: f for w, f in golden.W.items() if w < u}, -2 * golden.weight)
        for (u, e), weight in weights.items():
            pairs.add(u, e, {u: 0}, weight)  # m(u): a coin with exponent 0 is always heads
            pairs.add(u, e, rivals(u), -weight)  # M(u)
        return cls(pairs.masks(coins), pairs.weights, coins.scale)

    def __repr__(self) -> str:
        return f"<estimator of {len(self._weights)} events>"

    def given_next_block(self, Y: PartialSeed, width: int) -> list[int]:
        """Return E[total | Y, then block] for each block. Y has to extend the last call's seed."""
        if not len(self._weights):
            return [0] * (1 << width)
        masks = self._masks
        open_part, odd = masks >> Y.fixed, np.bitwise_count(masks & Y.bits) & 1
        later = open_part >= 1 << width
        due = ((open_part << 1 | odd) * ~later).astype(np.intp)
        passes = np.bitwise_and.reduce(_blocks_that_pass(width).take(due, axis=0))
        values = self._weights * self._scale >> later.sum(axis=0)
        possible = passes.any(axis=1)
        self._masks, self._weights = masks[:, possible], self._weights[possible]
        happens = np.unpackbits(passes[possible], axis=1, count=1 << width)
        totals: list[int] = (values[possible] @ happens).tolist()
        return totals


class _PairEvents:
    """Weighted events that x and y are both heads, with the exponents e and f."""

    def __init__(self) -> None:
        self._columns: tuple[list[int], ...] = [], [], [], []
        self.weights: list[int] = []

    def add(self, x: int, e: int, others: Mapping[int, int], weight: int) -> None:
        xs, es, ys, fs = self._columns
        xs += [x] * len(others)
        es += [e] * len(others)
        ys += others
        fs += others.values()
        self.weights += [weight] * len(others)

    def masks(self, coins: ToeplitzCoins) -> NDArray[Any]:
        """Return a column per pair: masks of the seed bits whose parities decide `both_heads`."""
        exact = np.int64 if coins.seed_bits < 64 else object
        x, e, y, f = (np.array(column, exact) for column in self._columns)
        rarer = np.where(e < f, y, x) | 1 << coins.id_bits + coins.rows - 1
        return np.concatenate([_shifts(x ^ y, np.minimum(e, f)), _shifts(rarer, np.maximum(e, f))])


def _shifts(masks: NDArray[Any], counts: NDArray[Any]) -> NDArray[Any]:
    """Return an array whose row r has each mask shifted by r, or 0 if its count is r or less."""
    r = np.arange(counts.max(initial=0))[:, None]
    shifted: NDArray[Any] = (masks << r) * (r < counts)
    return shifted


@functools.lru_cache(maxsize=8)
def _blocks_that_pass(width: int) -> NDArray[np.uint8]:
    """Tabulate parities: bit j of row 2 * mask + p says if block j has parity p under the mask."""
    blocks = np.arange(1, 2 << width, 2)
    rows = [np.packbits(~np.bitwise_count(blocks & check) & 1) for check in range(2 << width)]
    return np.array(rows)
