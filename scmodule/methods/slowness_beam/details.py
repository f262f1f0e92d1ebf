"""What the slowness beam publishes beside its rupture."""

from dataclasses import dataclass

from scmodule.model.published import Published


@dataclass(frozen=True, eq=False)
class Arrival(Published):
    """A plane wave at the reference station."""

    slowness_s_per_deg: float
    back_azimuth_deg: float


@dataclass(frozen=True, eq=False)
class SlownessBeamDetails(Published):
    """`first_arrival` is measured; `predicted_arrival` is the Earth model's from the hypocentre."""

    reference_station: str
    stations: int
    aperture_km: float
    first_arrival: Arrival
    predicted_arrival: Arrival
    mean_semblance: float
    calibrated: bool
