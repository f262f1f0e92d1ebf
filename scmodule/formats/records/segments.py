"""Joining and cutting the pieces of one channel's recording."""

import math
from collections.abc import Iterable

import numpy as np

from scmodule.model import Segment

# A clock's jitter below this is no gap, even where it exceeds half a sample.
_JITTER_S = 0.012


def joined(pieces: Iterable[Segment]) -> tuple[Segment, ...]:
    """Pieces in any order, with duplicates and overlaps, as segments that neither touch nor overlap."""
    runs: list[list[Segment]] = []
    for piece in sorted(pieces, key=lambda each: (each.start_epoch_s, -len(each.samples))):
        if runs:
            last = runs[-1][-1]
            piece = cut(piece, last.end_epoch_s + 0.5 / piece.rate_hz, math.inf)
        if not len(piece.samples):
            continue
        if runs and _continues(runs[-1][-1], piece):
            runs[-1].append(piece)
        else:
            runs.append([piece])
    return tuple(
        Segment(run[0].start_epoch_s, run[0].rate_hz, np.concatenate([piece.samples for piece in run]))
        if len(run) > 1
        else run[0]
        for run in runs
    )


def _continues(first: Segment, second: Segment) -> bool:
    late_s = second.start_epoch_s - first.end_epoch_s - 1 / first.rate_hz
    return abs(second.rate_hz / first.rate_hz - 1) < 1e-4 and late_s <= max(0.5 / first.rate_hz, _JITTER_S)


def cut(segment: Segment, start_epoch_s: float, end_epoch_s: float) -> Segment:
    """The samples from start to end, as a view; there may be none."""
    count = len(segment.samples)
    first = math.ceil(min(max((start_epoch_s - segment.start_epoch_s) * segment.rate_hz - 1e-3, 0), count))
    stop = math.floor(min(max((end_epoch_s - segment.start_epoch_s) * segment.rate_hz + 1.001, 0), count))
    if (first, stop) == (0, count):
        return segment
    return Segment(
        segment.start_epoch_s + first / segment.rate_hz, segment.rate_hz, segment.samples[first:stop]
    )


def within(segments: Iterable[Segment], start_epoch_s: float, end_epoch_s: float) -> tuple[Segment, ...]:
    pieces = (cut(segment, start_epoch_s, end_epoch_s) for segment in segments)
    return tuple(piece for piece in pieces if len(piece.samples))
