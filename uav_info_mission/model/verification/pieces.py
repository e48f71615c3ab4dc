"""Cutting straight segments into pieces, and searching within them."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from ..types import Array

BLOCK = 50_000  # pieces in memory at a time


def even_pieces(lengths: Array, longest: float) -> Iterator[tuple[Array, Array, Array]]:
    """In blocks: each piece's segment, and the shares of it at which it begins and ends."""
    counts = np.maximum(np.ceil(lengths / longest), 1).astype(int)
    ends = np.cumsum(counts)
    for first in range(0, int(counts.sum()), BLOCK):
        index = np.arange(first, min(first + BLOCK, ends[-1]))
        segment = np.searchsorted(ends, index, side="right")
        before = index - ends[segment] + counts[segment]
        yield segment, before / counts[segment], (before + 1) / counts[segment]


def between(begins: Array, ends: Array, shares: Array) -> Array:
    """The rows that lie those shares of the way."""
    return begins + shares[..., None] * (ends - begins)


def first_share(is_past: Callable[[Array], Array], count: int, halvings: int = 30) -> Array:
    """For each of `count` questions, the share from 0 to 1 at which its answer turns true."""
    low = np.zeros(count)
    for halving in range(1, halvings + 1):
        middle = low + 0.5**halving
        low = np.where(is_past(middle), low, middle)
    return low + 0.5 ** (halvings + 1)
