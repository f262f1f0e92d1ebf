"""The candidate faults, weighed against what the P waves say of the mechanism."""

from dataclasses import replace
from itertools import product

import numpy as np

from scmodule.earth.mechanisms import best_double_couple, moment_tensor, plane_of
from scmodule.model import Event, Mechanism, Rupture
from scmodule.source.faults.setting import INTERFACE, Fault, candidate_faults, likeliest
from scmodule.source.options import SourceOptions
from scmodule.source.p_waves import PWaves
from scmodule.source.teleseismic.point_source import LongPeriod
from scmodule.source.teleseismic.scores import mechanism_fits

_SLOW_ON_INTERFACE = 10.0  # how much likelier the interface is for a slow earthquake
_WRONG_TENSOR = 1e-3  # the least likelihood of any fault: our tensor may be wrong beyond its errors
_WRONG_DIP = 0.1  # that of the interface, for a thrust of another dip: shallow slip looks steeper than it is
_DEEPEST_KM = 300.0  # a deeper earthquake gets a source only if the event has a mechanism
_RAKE_TURNS_DEG = (-20.0, 0.0, 20.0)
_DIP_TURNS_DEG = (-6.0, 0.0, 6.0)  # slip lies up or down dip of the hypocentre, on a curved slab
_ALIKE = 0.7  # cosine between the tensors of two mechanisms of one style
_OPPOSED = 0.3


def weighed_faults(
    event: Event, magnitude: float, rupture: Rupture | None, options: SourceOptions, p_waves: PWaves
) -> list[Fault]:
    """Likeliest first. A mechanism that is to be kept is not weighed."""
    if options.keeps_mechanism:
        return candidate_faults(event, magnitude, rupture, options)
    measured = p_waves.mechanism if (event.depth_km or 0) < _DEEPEST_KM else None
    if p_waves.long_period is None:
        event = replace(event, mechanism=event.mechanism or measured)
        faults = candidate_faults(event, magnitude, rupture, options)
    else:
        faults = [
            replace(confirmed(fault, p_waves), weight=fault.weight * _likelihood(fault, p_waves.long_period))
            for fault in candidate_faults(event, magnitude, rupture, options, measured)
        ]
    if p_waves.slow:
        faults = [
            replace(f, weight=f.weight * _SLOW_ON_INTERFACE) if f.setting == INTERFACE else f for f in faults
        ]
    return likeliest(faults)


def confirmed(fault: Fault, p_waves: PWaves) -> Fault:
    """An interface that our own mechanism fits is no longer an assumption."""
    if (
        fault.setting != INTERFACE
        or p_waves.mechanism is None
        or not alike(fault.mechanism, p_waves.mechanism)
    ):
        return fault
    return replace(fault, assumed=(), notes=())


def mechanism_notes(event: Event, options: SourceOptions, p_waves: PWaves) -> list[str]:
    ours = p_waves.mechanism
    if ours is None or event.mechanism is None or _cosine(ours, event.mechanism) > _OPPOSED:
        return []
    outcome = "It is kept as asked." if options.keeps_mechanism else "The records decide between them."
    plane = f"{ours.strike_deg:.0f}/{ours.dip_deg:.0f}/{ours.rake_deg:.0f}"
    return [f"Long-period P waves give the mechanism {plane}, which is unlike the event's. {outcome}"]


def alike(first: Mechanism, second: Mechanism) -> bool:
    return _cosine(first, second) > _ALIKE


def _cosine(first: Mechanism, second: Mechanism) -> float:
    return float(np.sum(moment_tensor(plane_of(first)) * moment_tensor(plane_of(second))) / 2)


def _likelihood(fault: Fault, long_period: LongPeriod) -> float:
    """The mean over the mechanisms that the fault may have."""
    plane, guessed = fault.mechanism, "dip" in fault.assumed
    strike_turns_deg = fault.strike_sigma_deg * np.array([-1.0, 0.0, 1.0])
    if guessed:
        strike_turns_deg = np.concatenate([strike_turns_deg, strike_turns_deg + 180])
    dip_turns_deg = _DIP_TURNS_DEG if fault.setting == INTERFACE else (0.0,)
    mechanisms = [
        Mechanism(plane.strike_deg + strike, plane.dip_deg + dip, plane.rake_deg + rake)
        for strike, dip, rake in product(sorted(set(strike_turns_deg)), dip_turns_deg, _RAKE_TURNS_DEG)
    ]
    fits = mechanism_fits(long_period, mechanisms)
    thrust_alike = (
        fault.setting == INTERFACE and _cosine(plane, best_double_couple(long_period.point.tensor)) > _OPPOSED
    )
    likelihood = float(np.mean(np.exp([fit.log_likelihood for fit in fits])))
    return max(likelihood, _WRONG_DIP if thrust_alike else _WRONG_TENSOR)
