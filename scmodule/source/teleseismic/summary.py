"""The long-period solution in the few figures that a message holds."""

from collections.abc import Sequence

import numpy as np

from scmodule.earth.mechanisms import auxiliary_plane, best_double_couple, plane_of, spherical_components
from scmodule.model import Mechanism, Quantity
from scmodule.model.long_period import FaultFit, LongPeriodSummary, MomentTensor, SlipSummary
from scmodule.signals.verdicts import azimuthal_gap_deg
from scmodule.source.teleseismic.point_source import LongPeriod
from scmodule.source.teleseismic.solution import FaultSlip, PointSource


def summarise(long_period: LongPeriod) -> LongPeriodSummary:
    point, band, size = long_period.point, long_period.window.band, long_period.point.magnitude
    peaks_s = point.step_s * np.arange(len(point.moment_shares))
    return LongPeriodSummary(
        magnitude=size and Quantity(round(size.value, 2), round(size.low, 2), round(size.high, 2)),
        lower_bound=point.lower_bound,
        tensor=_tensor(point),
        depth_km=point.depth_km,
        duration_s=round(point.duration_s),
        centroid_time_s=round(float(peaks_s @ point.moment_shares), 1),
        step_s=point.step_s,
        moment_rate=tuple(point.moment_shares.round(3).tolist()),
        band_hz=(round(band.low_hz, 4), round(band.high_hz, 4)),
        station_count=len(long_period.waveforms),
        azimuthal_gap_deg=round(azimuthal_gap_deg(long_period.waveforms.azimuth_deg)),
        variance_reduction=round(point.variance_reduction, 2),
        rejected=long_period.rejected,
    )


def summarise_slip(faults: Sequence[FaultSlip]) -> SlipSummary:
    odds = np.array([np.exp(each.log_evidence) * each.fault.weight for each in faults])
    fits = (
        FaultFit(
            label=each.fault.label,
            probability=round(float(own / odds.sum()), 2),
            variance_reduction=round(each.variance_reduction, 2),
            magnitude=round(each.members[0].model.magnitude, 2) if each.scaled_by_data else None,
        )
        for each, own in zip(faults, odds, strict=True)
    )
    return SlipSummary(tuple(fits), any(each.used_offsets for each in faults))


def _tensor(point: PointSource) -> MomentTensor:
    plane = best_double_couple(point.tensor)
    least, _, greatest = np.sort(np.abs(np.linalg.eigvalsh(point.tensor)))
    rr, tt, pp, rt, rp, tp = spherical_components(point.tensor).round(3).tolist()
    return MomentTensor(
        rr,
        tt,
        pp,
        rt,
        rp,
        tp,
        planes=tuple(Mechanism(*plane_of(each).round().tolist()) for each in (plane, auxiliary_plane(plane))),
        double_couple_share=round(float(1 - 2 * least / greatest), 2),
        spread_deg=round(point.spread_deg),
        resolved=point.resolved,
    )
