"""Scenario banks and their GNSS offsets, kept in the databank."""

from collections.abc import Callable, Iterable

import numpy as np

from scmodule.earth.patches import Mesh
from scmodule.formats.databank.store import banked, banked_greens
from scmodule.source.gnss.bank import Bank, bank_arrays
from scmodule.source.gnss.offsets import Offsets
from scmodule.source.options import SourceOptions


def load_bank(mesh: Mesh, options: SourceOptions, map_batches: Callable[..., Iterable] = map) -> Bank:
    inputs = (*mesh.arrays().values(), options.law, options.rigidity_pa)
    return Bank.of(mesh, options, banked("bank", inputs, lambda: bank_arrays(mesh, options, map_batches)))


def load_bank_offsets(bank: Bank, offsets: Offsets, earth_model: str) -> np.ndarray:
    """`Bank.offsets_m` at these stations. `earth_model` names the bank's Green's functions."""
    options, stations = bank.options, (offsets.latitude, offsets.longitude)
    inputs = (
        *bank.mesh.arrays().values(),
        options.law,
        options.rigidity_pa,
        options.rake_deg,
        earth_model,
        *stations,
    )
    greens = banked_greens(options.greens, earth_model)
    return banked("offsets", inputs, lambda: {"m": bank.offsets_m(*stations, greens)})["m"]
