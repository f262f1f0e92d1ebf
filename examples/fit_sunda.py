"""Fit the built-in description of the Sunda interface to a Slab2 depth grid, and report its misfit.

usage: python examples/fit_sunda.py sum_slab2_dep_02.23.18.grd
"""

import sys

import numpy as np

from scmodule.earth.geodesy import distance_azimuth
from scmodule.earth.slab import meshes_from_grid
from scmodule.earth.slab_sunda import COLUMNS, PROFILE_NODES, sunda
from scmodule.formats.grids import read_grid

EASTERN_END = (-11.0, 121.0)  # south of Sumba, where subduction gives way to collision
CONTROL_POINTS = 51

grid = read_grid(sys.argv[1])
mesh = meshes_from_grid("sum", grid)[0]
first = mesh.locate(*EASTERN_END).column
latitude, longitude, depth_km = mesh.point(0, -0.5)
rows = []
for n in range(first, first + COLUMNS):
    trench = latitude[n, 0], longitude[n, 0]
    run_km = np.cumsum([0, *(mesh.width_km[n] * np.cos(np.radians(mesh.dip_deg[n])))])
    profile = np.polyfit(
        run_km / run_km[-1], [*depth_km[n], mesh[n, -1].point(0, 0.5)[2]], len(PROFILE_NODES) - 1
    )
    azimuth_deg = distance_azimuth(*trench, latitude[n, -1], longitude[n, -1])[1]
    rows.append([*trench, (azimuth_deg + 180) % 360 - 180, run_km[-1], *np.polyval(profile, PROFILE_NODES)])

controls = np.linspace(0, COLUMNS - 1, CONTROL_POINTS)
interpolation = np.array([np.interp(np.arange(COLUMNS), controls, unit) for unit in np.eye(CONTROL_POINTS)]).T
for row in np.linalg.lstsq(interpolation, np.array(rows), rcond=None)[0]:
    print("    ({:.2f}, {:.2f}, {:.1f}, {:.0f}, {:.1f}, {:.1f}, {:.1f}, {:.1f}, {:.1f}),".format(*row))

built_in = sunda()
misfit_km = built_in.depth_km + grid.at(built_in.latitude, built_in.longitude)
for bottom_km in (60, 100):
    part = misfit_km[built_in.depth_km <= bottom_km]
    rms_km, worst_km = np.sqrt(np.nanmean(part**2)), np.nanmax(np.abs(part))
    print(f"built-in minus Slab2 above {bottom_km} km: rms {rms_km:.2f} km, at most {worst_km:.1f} km")
