"""The whole network's evidence for the one estimator: directivity at long periods."""

from collections.abc import Sequence

import numpy as np

from scmodule.methods.global_stack import NAME, ray_bundles, tuning
from scmodule.methods.global_stack.mechanism import MechanismFit
from scmodule.methods.protocol import MethodInput
from scmodule.model import Observation
from scmodule.signals import conditioning
from scmodule.signals.arrays import thin
from scmodule.signals.bands import Band
from scmodule.signals.evidence.bundle import Evidence
from scmodule.signals.evidence.maps import STEP_S, Stacker, frame_for, searched_until_s
from scmodule.signals.evidence.shaking import measure_shaking

BANDS = (
    Band((0.1, 0.25), window_s=12.0, step_s=STEP_S, rate_hz=0.5, phases=6),
    Band((0.025, 0.1), window_s=24.0, step_s=STEP_S, rate_hz=0.25, phases=8),
)


def network_evidence(
    given: MethodInput, observations: Sequence[Observation], fit: MechanismFit, shaking_s: float
) -> Evidence:
    """One stack of evenly spread stations, corrected for the mechanism. The shaking lasts `shaking_s`."""
    event, frame, shaking = given.event, given.evidence.frame, given.evidence.shaking
    rows = thin([o.channel for o in observations], len(observations), tuning.EVIDENCE_SPACING_DEG)
    spread = [observations[row] for row in rows]
    if frame is None:
        seen_s = tuning.EVIDENCE_SHAKINGS * shaking_s + tuning.SEARCH_AFTER_S
        until_s = searched_until_s(event, seen_s, given.settings.imaging.max_duration_s)
        recorded_s = float(np.median([o.after_p_s for o in spread]))
        frame = frame_for(event, [[o.channel for o in spread]], min(until_s, recorded_s))
        shaking = measure_shaking(given.observations, until_s)
    after_s = min(max(o.after_p_s for o in spread), frame.times_s[-1] + tuning.MOVEOUT_MARGIN_S)
    spectra = conditioning.transform(spread, tuning.BEFORE_P_S, after_s, tuning.STACK_HIGHEST_HZ)
    scale_s = shaking_s + tuning.SCALING_MARGIN_S
    bands = [
        [ray_bundles.corrected_traces(spread, spectra, fit.mechanism, fit.depth_km, band, scale_s)]
        for band in BANDS
    ]
    return Evidence(frame, shaking, network=Stacker(event, frame, given.workers).maps(bands), methods=(NAME,))
