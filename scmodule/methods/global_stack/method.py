"""The global stack from observations to its entry in the result."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np

from scmodule.config.analysis import AnalysisSettings
from scmodule.methods.global_stack import NAME, mechanism
from scmodule.methods.global_stack.details import GlobalStackDetails, NodalPlane, UsedMechanism
from scmodule.methods.global_stack.evidence import network_evidence
from scmodule.methods.global_stack.imaging import LEAST_BUNDLES, image_globally
from scmodule.methods.protocol import Findings, Method, MethodInput, MethodOutput
from scmodule.model import Event, MethodResult, Observation
from scmodule.signals.arrays import thin
from scmodule.signals.backprojection.grid import slowness_s_km
from scmodule.signals.backprojection.track import Track
from scmodule.signals.bands import BandTraces
from scmodule.signals.kinematics.followed import fit_followed
from scmodule.signals.ray_amplitudes import material
from scmodule.signals.verdicts import azimuthal_gap_deg, length_merit, unresolved

MOST_STATIONS = 60  # more cost time, and fall into the same bundles of rays
WIDEST_GAP_DEG = 200.0  # with stations on one side only, place trades off against time
LEAST_RECORD_S = 50.0  # after P: a shorter record holds too few long periods
LEAST_VARIANCE_REDUCTION = 0.4  # a mechanism that explains less corrects the records wrongly
LEAST_SIGNIFICANCE = 2.8  # standard deviations: the best of many nodes comes near this by chance


def _measure(given: MethodInput) -> MethodOutput:
    prepared = _prepare(given.event, given.observations, given.settings)
    if isinstance(prepared, MethodResult):
        return MethodOutput(prepared)
    result = _image(given.event, prepared, given.settings)
    details = result.details_as(GlobalStackDetails)
    if not details:
        return MethodOutput(result)
    lasting = result.rupture.duration_s if result.rupture else None
    evidence = network_evidence(given, prepared.observations, prepared.fit, lasting.value if lasting else 0.0)
    distinct = details.mechanism.as_mechanism() if details.mechanism.style_is_distinct else None
    return MethodOutput(result, Findings(mechanism=distinct), evidence=evidence)


GLOBAL_STACK = Method(NAME, _measure)


@dataclass(frozen=True)
class _Prepared:
    """The stations to stack, the widest gap between them, and the mechanism that corrects them."""

    observations: list[Observation]
    gap_deg: float
    fit: mechanism.MechanismFit


def analyse_global_stack(
    event: Event, observations: Sequence[Observation], settings: AnalysisSettings
) -> MethodResult:
    """The rupture as stations all round the source see it, and the mechanism used to correct them."""
    prepared = _prepare(event, observations, settings)
    return prepared if isinstance(prepared, MethodResult) else _image(event, prepared, settings)


def _prepare(
    event: Event, observations: Sequence[Observation], settings: AnalysisSettings
) -> _Prepared | MethodResult:
    """Or else the answer that says why there can be no stack."""
    assert event.depth_km is not None
    usable = [o for o in observations if o.after_p_s >= LEAST_RECORD_S]
    if len(usable) < LEAST_BUNDLES:
        reason = f"{len(usable)} records reach {LEAST_RECORD_S:.0f} s after P, and {LEAST_BUNDLES} are needed"
        return unresolved(reason, may_be_running=len(usable) < len(observations))
    merit = length_merit(usable, settings.imaging.max_duration_s)
    usable = [usable[row] for row in thin([o.channel for o in usable], MOST_STATIONS, 0.0, merit)]
    gap_deg = azimuthal_gap_deg(np.array([o.azimuth_deg for o in usable]))
    if gap_deg > WIDEST_GAP_DEG:
        return unresolved(f"the stations leave a gap of {gap_deg:.0f} deg, too wide for a global stack")

    if event.mechanism is not None:
        fit = mechanism.MechanismFit(event.mechanism, event.depth_km, None, None)
    elif found := mechanism.search_mechanism(usable, event.depth_km):
        fit = found
    else:
        return unresolved("the event has no mechanism, and too few broadband records to search for one")
    return _Prepared(usable, gap_deg, fit)


def _image(event: Event, prepared: _Prepared, settings: AnalysisSettings) -> MethodResult:
    usable, fit = prepared.observations, prepared.fit
    image = image_globally(event, usable, fit.mechanism, fit.depth_km, settings)
    if isinstance(image, str):
        return unresolved(image)
    followed, bundles = image
    rupture, points = fit_followed(event, followed)
    significance = followed.mean(followed.tracks[0].significance)
    if objection := _objection(fit, significance):
        rupture = replace(rupture, character="unresolved", reason=objection, branches=())
    used = UsedMechanism(
        **asdict(fit.mechanism),
        auxiliary_plane=NodalPlane(**asdict(mechanism.other_plane(fit.mechanism))),
        style=mechanism.style_of(fit.mechanism),
        source="search" if event.mechanism is None else "event",
        depth_km=fit.depth_km,
        variance_reduction=fit.variance_reduction,
        style_is_distinct=fit.distinct,
    )
    details = GlobalStackDetails(used, len(usable), len(bundles.channels), prepared.gap_deg, significance)
    return MethodResult(
        rupture.character != "unresolved",
        rupture,
        points,
        details,
        _figure_data(event, usable, followed.tracks[0], bundles),
    )


def _objection(fit: mechanism.MechanismFit, significance: float) -> str | None:
    if fit.variance_reduction is not None and fit.variance_reduction < LEAST_VARIANCE_REDUCTION:
        return f"no mechanism explains more than {fit.variance_reduction:.0%} of the first part of P"
    if significance < LEAST_SIGNIFICANCE:
        return f"the semblance stands only {significance:.1f} standard deviations above chance"
    return None


def _figure_data(
    event: Event, observations: Sequence[Observation], track: Track, bundles: BandTraces
) -> dict[str, np.ndarray]:
    vp_km_s = material(event.depth_km or 0.0)[0]
    return {
        "times_s": track.source_times_s,
        "semblance": track.semblance,
        "energy": (track.amplitude / max(track.amplitude.max(), 1e-30)) ** 2,
        # East and north components of the unit vectors along which the rays leave.
        "station_rays": vp_km_s * slowness_s_km(event, [o.channel for o in observations]),
        "bundle_rays": vp_km_s * slowness_s_km(event, bundles.channels),
    }
