"""The tsunami source and the long-period solution in words."""

from scmodule.formats.results.briefing.cells import Cell, Table, percent, ranged_cell, row
from scmodule.model.long_period import LongPeriodSummary, RejectedChannel
from scmodule.model.published import Refusal
from scmodule.model.source import SourceSummary

_METHODS = {
    "magnitude": "the magnitude alone",
    "track": "the magnitude and the imaged rupture",
    "long_period": "an inversion of long-period P waves",
    "joint_inversion": "an inversion of long-period P waves and GNSS offsets",
    "gnss_inversion": "an inversion of GNSS offsets",
    "gnss_veto": "a magnitude lowered by GNSS offsets",
}


def made_from(method: str) -> str:
    return _METHODS.get(method, method.replace("_", " "))


def source_magnitude(source: SourceSummary) -> Cell:
    """A released result has no interval, so its members' range stands in."""
    members = [member.magnitude for member in source.ensemble] or [source.magnitude]
    low, high = (source.size.low, source.size.high) if source.size else (min(members), max(members))
    bounds = f"{low:.1f}", f"{high:.1f}"
    return Cell(f"Mw {source.magnitude:.1f}", " to ".join(bounds) if len(set(bounds)) > 1 else "")


def source_table(source: SourceSummary | Refusal | None) -> Table | None:
    if not source:
        return None
    if isinstance(source, Refusal):
        return Table([], [], [f"No source: {source.reason}"])
    rows = [
        row("Made from", made_from(source.method)),
        row("Magnitude", source_magnitude(source)),
        row("Size", f"{source.length_km:.0f} by {source.width_km:.0f} km"),
        row("Centroid depth", f"{source.centroid.depth_km:.0f} km"),
        row("Largest slip", f"{source.max_slip_m:.2g} m"),
        row("Largest uplift", f"{source.max_uplift_m:.2g} m"),
    ]
    if source.setting == "interface":
        rows.append(row("May reach the trench", "yes" if source.may_reach_trench else "no"))
    if source.slow_rupture:
        rows.append(row("Slow rupture", "yes: a possible tsunami earthquake"))
    if gnss := source.gnss:
        fit = "" if gnss.variance_reduction is None else f"variance reduction {gnss.variance_reduction:.2f}"
        rows.append(row("GNSS", Cell(f"{gnss.station_count} stations", fit)))
    if source.assumed:
        rows.append(row("Assumed", ", ".join(source.assumed).replace("_", " ")))
    return Table(["Quantity", "Preferred source"], rows, list(source.notes))


def long_period_table(solution: LongPeriodSummary | Refusal | None) -> Table | None:
    if not solution:
        return None
    if isinstance(solution, Refusal):
        return Table([], [], [f"No magnitude of our own: {solution.reason}"])
    bound, tensor = "≥ " if solution.lower_bound else "", solution.tensor
    size = ranged_cell(solution.magnitude, ".2f") if solution.magnitude else None
    planes = " or ".join(f"{p.strike_deg:.0f}/{p.dip_deg:.0f}/{p.rake_deg:.0f}" for p in tensor.planes)
    spread = f"within {tensor.spread_deg:.0f}°" if tensor.resolved else "not resolved"
    coverage = f"{solution.station_count} stations, gap {solution.azimuthal_gap_deg:.0f}°"
    rows = [
        row("Magnitude", Cell(f"Mw {bound}{size.text}", size.aside) if size else "too few known gains"),
        row("Strike/dip/rake", Cell(planes, spread), doubtful=not tensor.resolved),
        row(
            "Centroid", f"{solution.depth_km:.0f} km deep, {solution.centroid_time_s:.0f} s after the origin"
        ),
        row("Duration", f"{bound}{solution.duration_s:.0f} s"),
        row("Variance reduction", Cell(f"{solution.variance_reduction:.2f}", coverage)),
    ]
    for fault in solution.slip.faults if solution.slip else ():
        fit = f"Mw {fault.magnitude:.1f}, variance reduction {fault.variance_reduction:.2f}"
        rows.append(row(f"Slip on {fault.label}", Cell(percent(fault.probability), fit)))
    rejected = ", ".join(map(_rejected, solution.rejected))
    return Table(
        ["Quantity", "From long-period P waves"], rows, [f"Left out: {rejected}."] if rejected else []
    )


def _rejected(channel: RejectedChannel) -> str:
    factor = f" {channel.gain_factor:.2g} times the others'" if channel.gain_factor else ""
    return f"{channel.id} ({channel.misfit}{factor if channel.misfit == 'gain' else ''})"
