"""Recordings that are no longer in counts, so that their channel's gain must not be divided out again."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from enum import Enum

import numpy as np

from scmodule.formats.notes import note, some_of
from scmodule.model import Record, Segment

_LEAST_RANGE_COUNTS = 20.0  # from peak to peak: a digitiser's own noise
_LARGEST_SI_RANGE = 1.0  # in m, m/s or m/s2: more is felt, and no distant station records it


class Motion(Enum):
    """What a header says that the samples are."""

    DISPLACEMENT = "displacement"
    VELOCITY = "velocity"
    ACCELERATION = "acceleration"


def with_sound_gains(records: Iterable[Record], motions: Mapping[str, Motion] | None = None) -> list[Record]:
    """The records in velocity, each with a gain only if its samples can be in the unit that this implies."""
    checked, remarks = [], defaultdict[str, list[str]](list)
    for record in records:
        with np.errstate(all="ignore"):
            record, remark = _checked(record, (motions or {}).get(record.id))
        checked.append(record)
        if remark:
            remarks[remark].append(record.id)
    for remark, identifiers in remarks.items():
        note(f"{remark} for {some_of(identifiers)}")
    return checked


def _checked(record: Record, motion: Motion | None) -> tuple[Record, str | None]:
    gain = record.channel and record.channel.gain_counts_per_m_s
    are_floats = any(segment.samples.dtype.kind == "f" for segment in record.segments)
    if not (motion or gain) or not record.segments or not (are_floats or gain == 1):
        return record, None
    samples = np.concatenate([segment.samples for segment in record.segments]).astype(float)
    samples = samples[np.isfinite(samples)]
    spread = np.ptp(samples) if len(samples) else 0.0
    # Some converters state the sensor's quantity for what are still whole counts.
    if motion and np.any(samples % 1):
        velocity = replace(record, segments=tuple(_as_velocity(each, motion) for each in record.segments))
        said = f"The samples are ground {motion.value} by their header"
        if spread < _LARGEST_SI_RANGE:
            return _with_gain(velocity, 1.0), f"{said}; they are taken in SI units, with no gain or response,"
        return _with_gain(
            velocity, None
        ), f"{said}, in a unit that it does not tell; no amplitude is measured"
    if gain == 1 and spread >= _LARGEST_SI_RANGE:
        return _with_gain(
            record, None
        ), "A gain of 1 cannot be that of these samples; no amplitude is measured"
    if gain not in (None, 1) and np.any(samples % 1) and spread < _LEAST_RANGE_COUNTS:
        remark = "The samples are too small for counts, as if already corrected; no amplitude is measured"
        return _with_gain(record, None), remark
    return record, None


def _with_gain(record: Record, gain: float | None) -> Record:
    return replace(
        record, channel=record.channel and replace(record.channel, gain_counts_per_m_s=gain, response=None)
    )


def _as_velocity(segment: Segment, motion: Motion) -> Segment:
    samples = segment.samples.astype(float)
    if motion is Motion.VELOCITY or len(samples) < 2:
        return segment
    if motion is Motion.DISPLACEMENT:
        return replace(segment, samples=np.gradient(samples) * segment.rate_hz)
    samples -= samples.mean()
    return replace(segment, samples=(np.cumsum(samples) - samples / 2) / segment.rate_hz)
