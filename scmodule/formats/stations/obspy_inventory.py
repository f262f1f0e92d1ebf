"""ObsPy's inventories, and the files that ObsPy reads for us: RESP and dataless SEED."""

import io
import re
import warnings
from typing import Any

from scmodule.model import InputError

_SHORTEST_RECORD = 256
_UNSET_ELEVATION = b">123456.0<"  # ObsPy's, for a RESP file


def as_stationxml(inventory: Any) -> bytes:
    """An `obspy.Inventory` as StationXML, so that it gets the checks of that reader."""
    content = io.BytesIO()
    inventory.write(content, format="STATIONXML")
    return content.getvalue().replace(_UNSET_ELEVATION, b">0<")


def looks_like_resp(text: str) -> bool:
    return re.search(r"(?:^|[\r\n])B05[02]F\d\d", text[:20000]) is not None


def looks_like_seed_volume(content: bytes) -> bool:
    """Dataless, or full with its records."""
    return re.match(rb"\d{6}V ", content) is not None


def seed_headers(content: bytes) -> bytes:
    """A volume without its time spans and its records."""
    starts = range(0, len(content), _SHORTEST_RECORD)
    ends = (start for start in starts if re.match(rb"\d{6}[TDRQM][ *\0]", content[start : start + 8]))
    return content[: next(ends, len(content))]


def converted(content: bytes, kind: str, name: str) -> bytes:
    """A file of ObsPy's format RESP or SEED as StationXML."""
    import obspy

    try:
        with warnings.catch_warnings(action="ignore"):
            return as_stationxml(obspy.read_inventory(io.BytesIO(content), format=kind))
    except Exception as error:  # ObsPy's readers raise whatever they meet
        raise InputError(
            f"{name}: is {kind}, but too incomplete or damaged for ObsPy to read ({str(error)[:100]}); "
            "get its StationXML from the data centre, or convert it with stationxml-seed-converter"
        ) from error
