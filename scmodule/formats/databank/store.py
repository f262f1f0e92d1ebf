"""The databank on disk: meshes, Green's functions and scenario banks, each keyed by what it was made from."""

import hashlib
import logging
import zipfile
from collections.abc import Callable, Iterable
from contextlib import suppress

import numpy as np

from scmodule.config.atomic import atomic_path
from scmodule.config.locations import cache_folder
from scmodule.earth.patches import Patches
from scmodule.source.displacement import Greens

FORMAT = 1  # raise it when a layout or a method behind an entry changes
MAX_BYTES = 2_000_000_000

Arrays = dict[str, np.ndarray]
logger = logging.getLogger(__name__)


def banked(kind: str, inputs: Iterable[object], build: Callable[[], Arrays]) -> Arrays:
    """The arrays stored for these inputs (arrays, numbers, texts); built if missing, damaged or old."""
    digest = hashlib.sha256()
    for item in inputs:
        array = np.asarray(item)
        digest.update(f"{array.dtype}{array.shape}".encode() + array.tobytes())
    path = cache_folder() / "databank" / f"{kind}-{digest.hexdigest()[:32]}.npz"
    with suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile), path.open("rb") as stream:
        stored = dict(np.load(stream))
        if stored.pop("format") == FORMAT:
            return stored
    arrays = build()
    try:
        with atomic_path(path) as draft:
            np.savez(draft, format=FORMAT, **arrays)  # type: ignore[arg-type]
        entries = sorted(
            (entry.stat().st_mtime, entry.stat().st_size, entry) for entry in path.parent.glob("*-*.npz")
        )
        while len(entries) > 1 and sum(size for _, size, _ in entries) > MAX_BYTES:
            entries.pop(0)[2].unlink()
    except OSError as error:
        logger.warning("the databank cannot be written, so it is built again each time: %s", error)
    return arrays


def banked_greens(greens: Greens, earth_model: str) -> Greens:
    """The same Green's functions, kept by Earth model, patches and points."""

    def stored(patches: Patches, latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
        inputs = (earth_model, *patches.flat().arrays().values(), latitude, longitude)
        return banked(
            "greens", inputs, lambda: {"m": greens(patches, latitude, longitude).astype(np.float32)}
        )["m"]

    return stored
