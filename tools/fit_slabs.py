"""Fit the built-in plate interfaces to a folder of Slab2 depth grids, and report their misfit.

usage: python tools/fit_slabs.py FOLDER > share/slabs/interfaces.json
"""

import json
import sys
from pathlib import Path

import numpy as np
from numpy.polynomial import polynomial

from scmodule.earth.geodesy import distance_azimuth
from scmodule.earth.slab import meshes_from_grid
from scmodule.earth.slab_fits import FORMAT, PROFILE_NODES, fitted_mesh
from scmodule.earth.slab_sunda import sunda
from scmodule.formats.grids import read_grid

CREDIT = "Fitted to Slab2: Hayes et al. (2018), Science 362, 58-61, doi:10.1126/science.aat4723 (USGS)"
JUDGED_ABOVE_KM = 60
# Halmahera and Hindu Kush have no trench. Of Sumatra-Java, Sunda has a fit of its own, which leaves Banda.
NAMES = {
    "alu": "Aleutians", "cal": "Calabria", "cam": "Central America", "car": "Caribbean", "cas": "Cascadia",
    "cot": "Cotabato", "hel": "Hellenic arc", "him": "Himalaya", "izu": "Izu-Bonin-Mariana",
    "ker": "Tonga-Kermadec", "kur": "Kamchatka-Kuril-Japan", "mak": "Makran", "man": "Manila",
    "mue": "Muertos", "pam": "Pamir", "phi": "Philippines", "png": "New Guinea", "puy": "Puysegur",
    "ryu": "Nankai-Ryukyu", "sam": "South America", "sco": "South Sandwich", "sol": "Solomon Islands",
    "sul": "North Sulawesi", "sum": "Banda", "van": "Vanuatu",
}  # fmt: skip


def columns_of(mesh):
    latitude, longitude, top_km = mesh.point(0, -0.5)
    azimuth_deg = distance_azimuth(latitude[:, 0], longitude[:, 0], latitude[:, -1], longitude[:, -1])[1]
    run_km = np.pad(np.cumsum(mesh.width_km * np.cos(np.radians(mesh.dip_deg)), axis=1), ((0, 0), (1, 0)))
    depth_km = np.column_stack([top_km, mesh[:, -1].point(0, 0.5)[2]])
    columns = []
    for n, (run, depth) in enumerate(zip(run_km, depth_km, strict=True)):
        profile = polynomial.polyfit(run / run[-1], depth, len(PROFILE_NODES) - 1)
        trench = np.round([latitude[n, 0], longitude[n, 0]], 3)
        nodes_km = np.round(polynomial.polyval(PROFILE_NODES, profile), 1)
        columns.append([*trench, round(azimuth_deg[n], 1), round(run[-1], 1), *nodes_km])
    return np.array(columns)


entries = []
for region, name in NAMES.items():
    path = next(Path(sys.argv[1]).glob(f"{region}_slab2_dep_*.grd"))
    grid = read_grid(path)
    for mesh in meshes_from_grid(region, grid):
        sunda_begins = mesh.locate(sunda().latitude[0, 0], sunda().longitude[0, 0]).column
        columns = columns_of(mesh[:sunda_begins] if region == "sum" else mesh)
        fit = fitted_mesh(name, columns)
        misfit_km = (fit.depth_km + grid.at(fit.latitude, fit.longitude))[fit.depth_km <= JUDGED_ABOVE_KM]
        head = {
            "name": name,
            "grid": path.name,
            "rms_misfit_km": round(float(np.sqrt(np.nanmean(misfit_km**2))), 2),
            "worst_misfit_km": round(float(np.nanmax(np.abs(misfit_km))), 1),
        }
        print(*head.values(), file=sys.stderr)
        rows = ",\n".join(json.dumps(row, separators=(",", ":")) for row in columns.tolist())
        entries.append(f'{json.dumps(head)[:-1]}, "columns": [\n{rows}]}}')

head = {"format": FORMAT, "credit": CREDIT, "misfit_above_km": JUDGED_ABOVE_KM}
print(json.dumps(head)[:-1] + ', "interfaces": [\n' + ",\n".join(entries) + "]}")
