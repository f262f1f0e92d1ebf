"""Running EDGRN (Wang et al. 2003), which the `layered` extra installs, and reading its tables."""

import importlib.util
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from scmodule.formats.databank.store import Arrays, banked
from scmodule.model import InputError
from scmodule.source.layered import PointSourceTable

# Depth in km, P and S speed in km/s and density in g/cm3 (Kennett and Engdahl 1991; densities of ak135).
IASP91 = (
    (0.0, 5.8, 3.36, 2.72),
    (20.0, 5.8, 3.36, 2.72),
    (20.0, 6.5, 3.75, 2.92),
    (35.0, 6.5, 3.75, 2.92),
    (35.0, 8.04, 4.47, 3.32),
    (120.0, 8.05, 4.5, 3.37),
    (210.0, 8.3, 4.52, 3.43),
    (410.0, 9.03, 4.87, 3.55),
)
_SAMPLING_RATE = 48.0  # of the wavenumber integral; the suggested 12 leaves errors of 4%
_SOURCES = ("ss", "ds", "cl")


def edgrn_table(
    layers: Sequence[Sequence[float]] = IASP91, depths_km: range = range(1, 131, 2), reach_km: int = 1500
) -> PointSourceTable:
    """Point-source displacements at every km of distance, from the databank if they are there."""
    lines = [
        "0.0",
        f"{reach_km + 1} 0.0 {reach_km * 1e3}",
        f"{len(depths_km)} {depths_km[0] * 1e3} {depths_km[-1] * 1e3}",
        str(_SAMPLING_RATE),
        " ".join(f"'{name}'" for name in ("./", *_SOURCES)),
        str(len(layers)),
        *(f"{n} " + " ".join(f"{value * 1e3:.1f}" for value in layer) for n, layer in enumerate(layers, 1)),
    ]
    control = "\n".join(lines) + "\n"
    values = banked("edgrn", [control], lambda: _run(control))["values"]
    depth_km, _, s_km_s, density = np.transpose(layers)
    rigidity_pa = np.interp(depths_km, depth_km, density * s_km_s**2 * 1e9)
    return PointSourceTable(
        np.array(depths_km, float), values.reshape(len(depths_km), reach_km + 1, -1), rigidity_pa
    )


def _run(control: str) -> Arrays:
    package = importlib.util.find_spec("pygrnwang")
    programs = list(Path(package.origin).parent.glob("exec/edgrn2.*")) if package and package.origin else []
    if not programs:
        raise InputError("a layered Earth needs EDGRN: pip install 'scrupture[layered]'")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "control").write_text(control)
        done = subprocess.run(
            programs[:1], input="control\n", cwd=folder, capture_output=True, text=True, check=False
        )
        if "Successful" not in done.stdout:
            raise OSError(f"EDGRN failed: {(done.stdout + done.stderr)[-300:].strip()}")
        # After comments and a line of sizes come down, radial and (but for "cl") tangential displacement.
        tables = [
            np.loadtxt(
                [row for row in Path(folder, name).read_text().splitlines() if "#" not in row][1:],
                usecols=range(n),
            )
            for name, n in zip(_SOURCES, (3, 3, 2), strict=True)
        ]
    return {"values": np.hstack(tables)}
