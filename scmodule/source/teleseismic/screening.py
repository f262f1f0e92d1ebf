"""Which stations the others contradict: a wrong gain, polarity, response or clock."""

import numpy as np

from scmodule.model.long_period import Misfit, RejectedChannel
from scmodule.source.teleseismic.window import Window

_DEVIATIONS = 3.5  # of the stations' own scatter
_DEVIATION_PER_MEDIAN = 1.48
_GAIN_FACTORS = (1.8, 3.0)  # a site may be off by the first, and none is by the second
_NODAL = 0.5  # of the usual size: so weak a prediction says little of gain or polarity
_SILENT = 0.1  # of the usual size: even a node of the radiation is louder
_REVERSED_BELOW = -0.4  # correlation
_ALIKE_FROM = 0.6
_LEAST_AGREEMENT = 0.5  # median correlation: below it, leaving out the worst would make a source of noise
_LESS_ALIKE = 0.55  # than the median correlation
_WORSE_FACTOR = 3.0  # of the median residual
_LEAST_RESIDUAL = 0.5  # of the station's signal: a better fit is never rejected
_MOST_REJECTED = 1 / 3  # beyond this share the source is at fault, not the stations


def contradicted(window: Window, synthetic: np.ndarray) -> list[RejectedChannel]:
    """The worst first."""
    data, usual = window.data, window.usual_size
    recorded, predicted = window.size(data), window.size(synthetic)
    correlation = np.sum(data * synthetic, axis=1) / window.valid.sum(axis=1) / (recorded * predicted)
    log_ratio = np.log(recorded / predicted)
    predicted = predicted * np.exp(np.median(log_ratio))
    scatter = _DEVIATION_PER_MEDIAN * np.median(np.abs(log_ratio - np.median(log_ratio)))
    factor = np.clip(np.exp(_DEVIATIONS * scatter), *_GAIN_FACTORS)
    strong, expected = predicted > _NODAL * usual, np.maximum(predicted, usual)
    too_loud = recorded > factor * np.where(
        correlation > _ALIKE_FROM, np.maximum(predicted, _NODAL * usual), expected
    )
    too_faint = (recorded < predicted / factor) & (strong | (recorded < _SILENT * usual))
    residual = window.size(data - synthetic) / expected
    unlike = strong & (correlation < np.median(correlation) - _LESS_ALIKE)
    faults: dict[Misfit, np.ndarray] = {
        "gain": (too_loud | too_faint) & window.has_gains,
        "polarity": correlation < np.where(strong, _REVERSED_BELOW, -_ALIKE_FROM),
        "waveform": unlike | (residual > max(_WORSE_FACTOR * float(np.median(residual)), _LEAST_RESIDUAL)),
    }
    if np.median(correlation) < _LEAST_AGREEMENT:
        del faults["polarity"], faults["waveform"]
    rejected = []
    for n in np.argsort(-residual):
        if misfit := next((name for name, found in faults.items() if found[n]), None):
            gain_factor = float(f"{recorded[n] / predicted[n]:.2g}") if misfit == "gain" else None
            rejected.append(RejectedChannel(str(window.waveforms.id[n]), misfit, gain_factor))
    return rejected[: int(_MOST_REJECTED * len(data))]
