"""Joining and cutting the pieces of one channel's recording."""

import math
from collections.abc import Iterable

import numpy as np

from scmodule.model import Segment

# A clock's jitter below this is no gap, even where it exceeds half a sample.
_JITTER_S = 0.012
_SAME_RATE = 1e-3  # holds the drift of any clock
_LARGEST_ERROR_S = 0.1  # of timing within a segment; a break would cost more than this does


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
    return tuple(segment for run in runs for segment in _timed(run))


def tolerance_s(rate_hz: float) -> float:
    """By how much a time stamp may differ from the count of samples and mean the same."""
    return max(0.5 / rate_hz, _JITTER_S)


def _continues(first: Segment, second: Segment) -> bool:
    late_s = second.start_epoch_s - first.end_epoch_s - 1 / first.rate_hz
    return abs(second.rate_hz / first.rate_hz - 1) < _SAME_RATE and late_s <= tolerance_s(first.rate_hz)


def _timed(run: list[Segment]) -> list[Segment]:
    """Pieces that follow each other as one segment, at the rate that their stamps show if a clock drifts.

    Where no one rate fits, as when a clock's error changes sign, they become several.
    """
    if len(run) == 1:
        return run
    rate_hz = run[0].rate_hz
    counts = np.cumsum([0, *(len(piece.samples) for piece in run)])
    stamps_s = np.array([*(piece.start_epoch_s for piece in run), run[-1].end_epoch_s + 1 / run[-1].rate_hz])
    stamps_s -= stamps_s[0]
    if np.abs(stamps_s - counts / rate_hz).max() > tolerance_s(rate_hz):
        rate_hz = float(counts[-1] / stamps_s[-1])
        errors_s = np.abs(stamps_s - counts / rate_hz)[1:-1]
        if errors_s.max() > max(tolerance_s(rate_hz), _LARGEST_ERROR_S):
            worst = int(errors_s.argmax()) + 1
            # Near an end, halving instead keeps the depth of this recursion small.
            split = worst if len(run) // 8 <= worst <= len(run) - len(run) // 8 else len(run) // 2
            return [*_timed(run[:split]), *_timed(run[split:])]
    return [Segment(run[0].start_epoch_s, rate_hz, np.concatenate([piece.samples for piece in run]))]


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
