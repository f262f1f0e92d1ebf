"""The module's one answer: the evidence of all methods is weighed, and put into a rupture and its track."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from scmodule.earth.geodesy import wrap_deg
from scmodule.model import Event, MethodResult, Rupture, TrackPoint
from scmodule.rupture import radiators
from scmodule.rupture.fragility import deciding_parts
from scmodule.rupture.reading import Doubt, Reading, read
from scmodule.rupture.second_earthquake import second_earthquake
from scmodule.rupture.weighing import weigh
from scmodule.signals.evidence.bundle import Evidence

CONFLICT_DEG = 60.0  # directions farther apart are two answers, not two measurements of one
NOTABLE_SECOND_BRANCH = 0.3  # its probability, for a remark


@dataclass(frozen=True)
class Answer:
    rupture: Rupture
    track: tuple[TrackPoint, ...] = ()


def one_answer(
    event: Event, evidence: Evidence, methods: Mapping[str, MethodResult], *, thorough: bool = True
) -> Answer:
    """`methods` are in the order in which they ran. Unless `thorough`, no station is left out for a check."""
    if not (evidence.arrays or evidence.network):
        return _without_maps(methods)
    posterior = weigh(event, evidence)
    second = second_earthquake(event, evidence, posterior)
    if second and second.masked:
        evidence = evidence.until(second.after_s)
        posterior = weigh(event, evidence)
    reading = read(posterior)
    extents = {name: rupture for name, method in methods.items() if (rupture := method.extent)}
    reliable = {name: rupture for name, rupture in extents.items() if methods[name].reliable}
    rupture = replace(
        reading.rupture,
        start_s=next((each.start_s for each in extents.values() if each.start_s), None),
        reason="; ".join(_remarks(reading, reliable)) or None,
        methods_used=evidence.methods,
        other_earthquakes=(second,) if second else (),
        decided_by=deciding_parts(event, evidence, reading.rupture) if thorough else (),
    )
    track = radiators.track(
        event, rupture, posterior, methods, second.after_s if second and second.masked else np.inf
    )
    return Answer(replace(rupture, area_km2=radiators.area_km2(event, rupture, track)), track)


def _without_maps(methods: Mapping[str, MethodResult]) -> Answer:
    """With nothing to weigh, as under the published recipe, the first reliable method speaks for itself."""
    extents = {name: rupture for name, method in methods.items() if (rupture := method.extent)}
    if not extents:
        return Answer(Rupture("unresolved", reason="every imaging method is switched off"))
    first_name, first = next(iter(extents.items()))
    for name, rupture in extents.items():
        # On its first few records, a later method points anywhere.
        if methods[name].reliable and (name == first_name or not rupture.may_be_running):
            return Answer(replace(rupture, methods_used=(name,)), methods[name].track)
    undecided = Rupture("unresolved", reason=first.reason, may_be_running=first.may_be_running)
    return Answer(undecided, methods[first_name].track)


def _remarks(reading: Reading, reliable: Mapping[str, Rupture]) -> list[str]:
    rupture, bound = reading.rupture, f"{reading.longest_km:.0f} km"
    assert rupture.probabilities
    if reading.doubt:
        moving = f"{1.0 - rupture.probabilities.stationary:.0%}"
        return [
            {
                Doubt.STILL_RADIATING: "no extent is resolved, and the source may still be radiating",
                Doubt.DIRECTION: f"it may be up to {bound} long, but its direction is not settled",
                Doubt.EXTENT: f"it may be up to {bound} long, and the chance that a front ran is {moving}",
            }[reading.doubt]
        ]
    remarks = []
    if rupture.character == "stationary":
        remarks.append(f"no extent above {bound}, which is what these data resolve")
    if rupture.character == "unilateral" and rupture.probabilities.bilateral > NOTABLE_SECOND_BRANCH:
        remarks.append(
            f"the chance of a second branch the other way is {rupture.probabilities.bilateral:.0%}"
        )
    for name, own in reliable.items():
        if own.length_km and own.azimuth_deg and not own.may_be_running and _conflicts(rupture, own):
            course = f"{own.length_km.value:.0f} km towards {own.azimuth_deg.value:.0f} deg"
            remarks.append(f"{name} disagrees: {course}")
    return remarks


def _conflicts(rupture: Rupture, own: Rupture) -> bool:
    """No branch of the one runs near a branch of the other."""
    ours, theirs = ([branch.azimuth_deg.value for branch in each.branches] for each in (rupture, own))
    return bool(np.abs(wrap_deg(np.subtract.outer(ours, theirs))).min(initial=180.0) > CONFLICT_DEG)
