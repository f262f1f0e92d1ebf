"""Plate interfaces from Slab2 depth grids."""

import logging
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from scmodule.config.locations import cache_folder
from scmodule.earth.patches import Mesh
from scmodule.earth.slab import meshes_from_grid, uncovered
from scmodule.earth.slab_fits import built_in_interfaces
from scmodule.formats.databank.store import Arrays, banked
from scmodule.formats.grids.grid import read_grid
from scmodule.model import InputError

MAX_GRID_BYTES = 200_000_000

DEPTH_GRID = re.compile(r"([a-z]{3})_slab2_dep_[\d.]+grd")
_OTHER_GRID = re.compile(r"_slab2_(dip|str|unc|thk)_")
logger = logging.getLogger(__name__)


def slab_folder() -> Path:
    """Where `scrupture slab` puts its grids."""
    return cache_folder() / "slab2"


def load_interfaces(paths: Sequence[Path | str] = ()) -> tuple[Mesh, ...]:
    """The meshes of grids or folders of grids (by default those fetched); elsewhere, the built-in ones."""
    meshes: list[Mesh] = []
    fetched = [slab_folder()] if slab_folder().is_dir() else []
    for path in map(Path, paths or fetched):
        if not path.is_dir():
            meshes += read_interface(path)
            continue
        grids = [grid for grid in sorted(path.iterdir()) if DEPTH_GRID.fullmatch(grid.name)]
        if paths and not grids:
            raise InputError(f"{path}: it holds no Slab2 depth grid (XXX_slab2_dep_*.grd)")
        for grid in grids:
            try:
                meshes += read_interface(grid)
            except InputError as error:  # Slab2 has slabs with no trench
                logger.info("%s", error)
    if not meshes:
        return built_in_interfaces()
    return *meshes, *uncovered(built_in_interfaces(), meshes)


def read_interface(path: Path) -> list[Mesh]:
    """One mesh for each trench in a depth grid."""
    if other := _OTHER_GRID.search(path.name):
        raise InputError(f"{path}: this is Slab2's {other[1]} grid; the depth grid (_dep_) is needed")
    if not path.is_file() or path.stat().st_size > MAX_GRID_BYTES:
        raise InputError(f"{path}: no such slab grid, or one of more than {MAX_GRID_BYTES // 10**6} MB")
    name = f"Slab2 {known[1]}" if (known := DEPTH_GRID.fullmatch(path.name)) else path.stem

    def build() -> Arrays:
        grid = read_grid(path)
        try:
            return {
                str(n): np.array([*mesh.arrays().values()])
                for n, mesh in enumerate(meshes_from_grid(name, grid))
            }
        except InputError as error:
            raise InputError(f"{path}: {error}") from error

    return [
        replace(Mesh(*arrays), name=name) for arrays in banked("mesh", [path.read_bytes()], build).values()
    ]
