"""The methods that follow the first message."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace

from scmodule.config.analysis import AnalysisSettings
from scmodule.methods.discriminants.method import measure_discriminants
from scmodule.methods.global_stack.method import analyse_global_stack
from scmodule.methods.slowness_beam.method import analyse_slowness_beam
from scmodule.methods.termination.method import locate_termination
from scmodule.model import Event, Mechanism, MethodResult, Observation, Rupture
from scmodule.signals.calibration import Calibration

log = logging.getLogger(__name__)


def run_other_methods(
    event: Event,
    observations: Sequence[Observation],
    near: Sequence[Observation],
    settings: AnalysisSettings,
    calibration: Calibration | None,
) -> dict[str, MethodResult]:
    """Those that are switched on. Only the discriminants use the `near` stations."""
    chosen, results = settings.methods, {}

    def attempt(name: str, method: Callable[..., MethodResult], *arguments: object) -> None:
        try:
            results[name] = method(*arguments)
        except Exception as error:
            # A second opinion that fails must not cost the first.
            log.exception("%s failed for %s", name, event.id)
            results[name] = MethodResult(False, Rupture("unresolved", reason=f"internal error: {error}"))

    if observations and chosen.global_stack:
        attempt("global_stack", analyse_global_stack, event, observations, settings)
    if observations and chosen.termination:
        attempt("termination", locate_termination, event, observations, settings)
    if observations and chosen.slowness_beam:
        attempt("slowness_beam", analyse_slowness_beam, event, observations, settings, calibration)
    if (observations or near) and chosen.discriminants:
        informed = replace(event, mechanism=event.mechanism or _found_mechanism(results.get("global_stack")))
        attempt("discriminants", measure_discriminants, informed, [*near, *observations], settings)
    return results


def _found_mechanism(global_stack: MethodResult | None) -> Mechanism | None:
    """A strike-slip source can look slow; the search's mechanism, if clear, keeps that flag down."""
    found = global_stack.details.get("mechanism") if global_stack else None
    if not (found and found["style_is_distinct"]):
        return None
    return Mechanism(found["strike_deg"], found["dip_deg"], found["rake_deg"])
