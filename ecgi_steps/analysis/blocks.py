"""Pieces of a long record that are small enough to work on."""

BLOCK_VALUES = 2**19


def blocks(count: int, width: int) -> list[slice]:
    """Slices that cover `count` items of `width` values each."""
    step = max(1, BLOCK_VALUES // max(1, width))
    return [slice(start, min(start + step, count)) for start in range(0, count, step)]
