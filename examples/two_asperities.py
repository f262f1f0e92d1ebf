"""The experiment of Babeyko et al. (2010, figure 5): four ways to a source, on synthetic GNSS offsets.

A synthetic Mw 8.62 earthquake slips most off Bengkulu and off Padang. Stations on the islands and the coast
record it with 5 cm of horizontal and 10 cm of vertical noise.

usage: python examples/two_asperities.py [FIGURE.png]
"""

import sys
from datetime import UTC, datetime

import numpy as np
from matplotlib.figure import Figure

from scmodule.earth.slab_sunda import sunda
from scmodule.formats.source_bank import load_bank, load_bank_offsets
from scmodule.model import Event
from scmodule.plots.basemap import draw_basemap
from scmodule.plots.source import draw_offsets, draw_slip, draw_uplift
from scmodule.source.displacement import DisplacementGrid, displacement_m
from scmodule.source.estimate import build_source
from scmodule.source.geodetic import station_report
from scmodule.source.matching import matched_source
from scmodule.source.offsets import Offsets
from scmodule.source.options import SourceOptions
from scmodule.source.slip import RIGIDITY_PA, SlipModel, rake_vector

MAGNITUDE = 8.62
SLIP_AZIMUTH_DEG = 210.0
MAXIMA = ((-4.1, 101.2), (-1.6, 99.4))
NOISE_M = np.array([[0.05], [0.05], [0.1]])
EVENT = Event("synthetic", datetime(2030, 1, 1, tzinfo=UTC), -4.4, 101.5, 25.0, MAGNITUDE)
MESH = sunda()


def true_model() -> SlipModel:
    slip_m = np.zeros(MESH.latitude.shape)
    for place in (MESH.locate(*maximum) for maximum in MAXIMA):
        along, down = (MESH.along_km[:, None] - place.along_km) / 60, (MESH.down_km - place.down_km) / 35
        slip_m += np.maximum(np.exp(-(along**2 + down**2) / 2) - 0.02, 0)
    components_m = slip_m[..., None] * rake_vector(MESH.strike_deg - SLIP_AZIMUTH_DEG)
    return SlipModel.on(MESH, components_m, RIGIDITY_PA).scaled_to(MAGNITUDE)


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
    options = SourceOptions(inversion_rigidity_pa=RIGIDITY_PA)
    bank = load_bank(MESH, options)
    predicted_m = load_bank_offsets(bank, offsets, "half-space")
    return {
        "seismic match": matched_source(bank, EVENT, None, None).model,
        "GNSS match": matched_source(bank, None, offsets, predicted_m).model,
        "GNSS + seismic match": matched_source(bank, EVENT, offsets, predicted_m).model,
        "best two scenarios": matched_source(bank, EVENT, offsets, predicted_m, pair=True).model,
        "direct inversion": build_source(EVENT, None, (), offsets, options).model,
    }


def slip_maxima(model: SlipModel) -> list[tuple[float, float]]:
    """Peaks of over half the greatest slip that nothing within about 100 km exceeds."""
    apart_deg = np.hypot(*(np.subtract.outer(x, x) for x in (model.latitude, model.longitude)))
    highest_m = np.max(model.slip_m * (apart_deg < 0.9), axis=1)
    peaks = model[(model.slip_m == highest_m) & (model.slip_m > model.slip_m.max() / 2)]
    return sorted(zip(peaks.latitude.tolist(), peaks.longitude.tolist(), strict=True))


def uplift(model: SlipModel) -> DisplacementGrid:
    latitude, longitude = np.linspace(-7, 1, 121), np.linspace(96.5, 104.5, 121)
    return DisplacementGrid(latitude, longitude, displacement_m(model, latitude[:, None], longitude))


def main(path: str) -> None:
    truth = true_model()
    offsets, true_m = observed(truth, seed=0), uplift(truth).displacement_m[2]
    models = {"synthetic truth": truth, **answers(offsets)}
    figure = Figure(figsize=(19, 7), layout="constrained")
    panels = figure.subplots(2, len(models))
    print(f"{'':22} Mw    fit   uplift correlation, slip maxima")
    for (name, model), pair in zip(models.items(), panels.T, strict=True):
        grid = uplift(model)
        report = station_report(offsets, displacement_m(model, offsets.latitude, offsets.longitude))
        correlation = np.corrcoef(grid.displacement_m[2].ravel(), true_m.ravel())[0, 1]
        maxima = "  ".join(f"{latitude:.1f}/{longitude:.1f}" for latitude, longitude in slip_maxima(model))
        print(
            f"{name:22}{model.magnitude:5.2f}{report['variance_reduction']:6.2f}{correlation:7.2f}   {maxima}"
        )
        above, below = (draw_basemap(axes, -3.0, 100.5, 400, 420) for axes in pair)
        slip, raised = draw_slip(above, model, truth.slip_m.max()), draw_uplift(below, grid, true_m.max())
        draw_offsets(below, report["stations"])
        above.mark_epicentre(EVENT.latitude, EVENT.longitude)
        above.axes.set_title(f"{name}, Mw {model.magnitude:.2f}")
    figure.colorbar(slip, ax=panels[0], label="slip (m)", pad=0.01)
    figure.colorbar(raised, ax=panels[1], label="uplift (m)", pad=0.01)
    figure.savefig(path)


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "two_asperities.png")
