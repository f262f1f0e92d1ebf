"""The experiment of Babeyko et al. (2010, figure 5): four ways to a source, on synthetic GNSS offsets.

A synthetic Mw 8.62 earthquake slips most off Bengkulu and off Padang. Stations on the islands and the coast
record it with 5 cm of horizontal and 10 cm of vertical noise.

usage: python examples/two_asperities.py [FIGURE.png]
"""

import sys
from datetime import UTC, datetime

import numpy as np

import scmodule
from scmodule import Event, Offsets, SlipModel, displacement_m

MAGNITUDE = 8.62
SLIP_AZIMUTH_DEG = 210.0
MAXIMA = ((-4.1, 101.2), (-1.6, 99.4))
NOISE_M = np.array([[0.05], [0.05], [0.1]])
EVENT = Event("synthetic", datetime(2030, 1, 1, tzinfo=UTC), -4.4, 101.5, 25.0, MAGNITUDE)
RIGIDITY_GPA = 35
MESH = scmodule.plate_interface(EVENT)


def true_model() -> SlipModel:
    slip_m = np.zeros(MESH.latitude.shape)
    for place in (MESH.locate(*maximum) for maximum in MAXIMA):
        along, down = (MESH.along_km[:, None] - place.along_km) / 60, (MESH.down_km - place.down_km) / 35
        slip_m += np.maximum(np.exp(-(along**2 + down**2) / 2) - 0.02, 0)
    rake = np.radians(MESH.strike_deg - SLIP_AZIMUTH_DEG)
    components_m = slip_m[..., None] * np.stack([np.cos(rake), np.sin(rake)], axis=-1)
    return SlipModel.on(MESH, components_m, 1e9 * RIGIDITY_GPA).scaled_to(MAGNITUDE)


def observed(model: SlipModel, seed: int) -> Offsets:
    """Every 120 km, two stations on the outer islands and two on the mainland: an ideal "GPS shield"."""
    first = MESH.locate(EVENT.latitude, EVENT.longitude).column - 6
    sites = MESH[first : first + 24 : 3][:, [8, 10, 19, 24]]
    latitude, longitude = sites.latitude.ravel(), sites.longitude.ravel()
    noise_m = NOISE_M * np.random.default_rng(seed).normal(size=(3, len(latitude)))
    offset_m = displacement_m(model, latitude, longitude) + noise_m
    names = tuple(f"S{n:02}" for n in range(len(latitude)))
    return Offsets(names, latitude, longitude, offset_m, NOISE_M * np.ones_like(offset_m))


def answers(offsets: Offsets) -> dict[str, SlipModel]:
    methods = {
        "seismic match": "match-seismic",
        "GNSS match": "match-gnss",
        "GNSS + seismic match": "match",
        "best two scenarios": "pair",
        "direct inversion": "ensemble",
    }
    parameters = {"source.rigidity": RIGIDITY_GPA}
    return {
        name: scmodule.tsunami_source(EVENT, offsets=offsets, method=method, parameters=parameters).model
        for name, method in methods.items()
    }


def slip_maxima(model: SlipModel) -> list[tuple[float, float]]:
    """Peaks of over half the greatest slip that nothing within about 100 km exceeds."""
    apart_deg = np.hypot(*(np.subtract.outer(x, x) for x in (model.latitude, model.longitude)))
    highest_m = np.max(model.slip_m * (apart_deg < 0.9), axis=1)
    peaks = model[(model.slip_m == highest_m) & (model.slip_m > model.slip_m.max() / 2)]
    return sorted(zip(peaks.latitude.tolist(), peaks.longitude.tolist(), strict=True))


def uplift_m(model: SlipModel) -> np.ndarray:
    latitude, longitude = np.linspace(-7, 1, 61), np.linspace(96.5, 104.5, 61)
    return displacement_m(model, latitude[:, None], longitude)[2].ravel()


def main(path: str) -> None:
    truth = true_model()
    offsets = observed(truth, seed=0)
    models = {"synthetic truth": truth, **answers(offsets)}
    print(f"{'':22} Mw    fit   uplift correlation, slip maxima")
    for name, model in models.items():
        fit = offsets.variance_reduction(displacement_m(model, offsets.latitude, offsets.longitude))
        correlation = np.corrcoef(uplift_m(model), uplift_m(truth))[0, 1]
        maxima = "  ".join(f"{latitude:.1f}/{longitude:.1f}" for latitude, longitude in slip_maxima(model))
        print(f"{name:22}{model.magnitude:5.2f}{fit:6.2f}{correlation:7.2f}   {maxima}")
    scmodule.slip_figure(models, offsets).savefig(path)


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "two_asperities.png")
