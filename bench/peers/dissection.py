"""Nested dissection of a tensor-product grid, which needs no graph partitioner."""

from collections.abc import Iterator, Sequence

import numpy as np

from splines import Axis

_LEAF_SIZE = 16


def nested_dissection(axes: Sequence[Axis]) -> np.ndarray:
    """The unknowns in elimination order. Separators are slabs `degree` coefficients thick."""
    shape = [axis.size for axis in axes]
    numbers = np.arange(np.prod(shape), dtype=np.int32).reshape(shape)
    rings = tuple(axis.periodic for axis in axes)
    return np.concatenate(list(_dissect(numbers, rings, axes[0].degree)))


def _dissect(block: np.ndarray, rings: tuple[bool, ...], thickness: int) -> Iterator[np.ndarray]:
    # A ring needs two cuts to fall apart, so it counts as half as long.
    lengths = [length / (1 + ring) for length, ring in zip(block.shape, rings)]
    k = lengths.index(max(lengths))
    if block.size <= _LEAF_SIZE or lengths[k] < thickness + 2:
        yield block.ravel()
        return

    def part(start: int, stop: int | None) -> np.ndarray:
        return block[(slice(None),) * k + (slice(start, stop),)]

    seam = thickness if rings[k] else 0
    cut = (seam + block.shape[k] - thickness) // 2
    opened = rings[:k] + (False,) + rings[k + 1 :]
    yield from _dissect(part(seam, cut), opened, thickness)
    yield from _dissect(part(cut + thickness, None), opened, thickness)
    yield part(cut, cut + thickness).ravel()
    yield part(0, seam).ravel()
