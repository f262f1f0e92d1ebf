"""Channels of an ObsPy inventory, and of the files that ObsPy reads for us: RESP and dataless SEED."""

import io
from typing import Any


def as_stationxml(inventory: Any) -> bytes:
    """An `obspy.Inventory` as StationXML, so that it gets the checks of that reader."""
    content = io.BytesIO()
    inventory.write(content, format="STATIONXML")
    return content.getvalue()
