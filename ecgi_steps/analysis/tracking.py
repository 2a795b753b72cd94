"""Following phase singularities from frame to frame."""

import numpy as np

from ecgi_steps.analysis.singularities import Singularities
from ecgi_steps.arrays import Integers


def track(points: Singularities, nearby: Integers, *, longest_gap: int) -> Integers:
    """Number the singularities from 0, with one number for all the sightings of each.

    A singularity continues as the nearest unclaimed one of the same sense in the next frame, or
    failing that up to `longest_gap` frames later. `nearby` (node, rank) lists where to look from
    each node, nearest first and padded with -1. All frames are matched at once.
    """
    count = len(points.frame)
    previous = np.arange(count, dtype=np.int32)
    frames = int(points.frame.max(initial=0)) + longest_gap + 2
    for sense in (1, -1):
        seeking = np.flatnonzero(points.sense == sense).astype(np.int32)
        # The spare last column is what the padding of `nearby` finds.
        unclaimed = np.full((frames, len(nearby) + 1), -1, np.int32)
        unclaimed[points.frame[seeking], points.node[seeking]] = seeking
        for ahead in range(1, longest_gap + 2):
            for places in nearby.T:
                frame, place = points.frame[seeking] + ahead, places[points.node[seeking]]
                found = unclaimed[frame, place]
                claims = np.flatnonzero(found >= 0)
                claims = claims[np.unique(found[claims], return_index=True)[1]]
                previous[found[claims]] = seeking[claims]
                unclaimed[frame[claims], place[claims]] = -1
                seeking = np.delete(seeking, claims)
    is_first = previous == np.arange(count, dtype=np.int32)
    while not np.array_equal(earlier := previous[previous], previous):
        previous = earlier
    return np.cumsum(is_first, dtype=np.int32)[previous] - 1
