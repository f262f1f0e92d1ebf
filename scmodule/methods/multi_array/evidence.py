"""The arrays' evidence for the one estimator. Unlike the method's own image, it rests on no chosen band."""

from collections.abc import Sequence

import numpy as np

from scmodule.methods.multi_array import NAME, tuning
from scmodule.methods.multi_array.imaging import Image
from scmodule.methods.protocol import MethodInput
from scmodule.signals.aligned import AlignedArray
from scmodule.signals.arrays import MIN_STATIONS
from scmodule.signals.bands import Band, band_traces
from scmodule.signals.calibration import Correction
from scmodule.signals.evidence.bundle import Evidence
from scmodule.signals.evidence.maps import STEP_S, Stacker, frame_for, searched_until_s
from scmodule.signals.evidence.shaking import measure_shaking

# They do not overlap, so their maps are independent: long periods choose a lobe, and short ones sharpen it.
BANDS = (
    Band((0.8, 2.0), window_s=8.0, step_s=STEP_S, rate_hz=4.0, phases=4),
    Band((0.3, 0.8), window_s=8.0, step_s=STEP_S, rate_hz=2.0, phases=4),
    Band((0.12, 0.3), window_s=12.0, step_s=STEP_S, rate_hz=1.0, phases=4),
    Band((0.04, 0.12), window_s=20.0, step_s=STEP_S, rate_hz=0.5, phases=4),
)


def array_evidence(
    given: MethodInput, arrays: Sequence[AlignedArray], image: Image, correction: Correction | None
) -> Evidence:
    event = given.event
    until_s = searched_until_s(event, float(image.track.times_s[-1]), given.settings.imaging.max_duration_s)
    recorded_s = max(np.sort(array.spectra.last_s)[-MIN_STATIONS] for array in arrays) - STEP_S
    frame = frame_for(event, [array.channels for array in arrays], min(until_s, recorded_s))
    stacker = Stacker(event, frame, given.workers, correction.apparent_km if correction else None)
    scale_s = max(image.envelope.strong_until_s, tuning.EVIDENCE_SCALING_S)
    maps = stacker.maps(
        [[t for array in arrays if (t := band_traces(array, band, scale_s))] for band in BANDS]
    )
    return Evidence(frame, measure_shaking(given.observations, until_s), arrays=maps, methods=(NAME,))
