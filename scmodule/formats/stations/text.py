"""Channels of FDSN station text or of a plain table."""

import re
from collections.abc import Iterator
from typing import Any

from scmodule.formats.notes import note
from scmodule.formats.records.mseed import ANY_CHANNEL, channel_id
from scmodule.formats.stations.entries import Entry
from scmodule.formats.stations.responses import Gain, StatedResponse
from scmodule.formats.tables.table import DEGREES, LATITUDE, LENGTH_M, LONGITUDE, Column, parse_table
from scmodule.formats.text import parse_time
from scmodule.model import Channel, InputError

_COLUMNS = (
    Column(
        "station", ("sta", "stn", "station code", "id", "seed id", "nslc", "code", "name", "site"), "text"
    ),
    Column("network", ("net", "network code"), "code", required=False),
    Column("location", ("loc", "location code"), "text", required=False),
    Column("channel", ("cha", "chan", "channel code"), "text", required=False),
    LATITUDE,
    LONGITUDE,
    Column("elevation_m", ("elev", "height", "altitude", "alt", "stel"), required=False, units=LENGTH_M),
    Column("dip_deg", required=False, units=DEGREES),
    Column("rate_hz", ("sample rate", "sampling rate", "sps"), required=False, units={"hz": 1}),
    Column("gain", ("scale", "sensitivity"), required=False, units={"counts/m/s": 1, "counts per m/s": 1}),
    Column("gain_frequency", ("scale freq", "scale frequency"), required=False, units={"hz": 1}),
    Column("gain_unit", ("scale units", "gain units", "unit", "units"), "text", required=False),
    Column("start", ("start time", "start date"), "text", required=False),
    Column("end", ("end time", "end date"), "text", required=False),
)


def table_entries(text: str, name: str) -> Iterator[Entry]:
    """The station may be STA, NET.STA, NET_STA or NET.STA.LOC.CHA. Codes not given become wildcards."""
    is_fdsn_text = re.match(r"(?i)\s*#\s*Network\s*\|", text) is not None
    table = parse_table(text, _COLUMNS, name, standard=is_fdsn_text)
    if "gain" in table and "gain_unit" not in table and "gain" not in table.stated:
        note(f"{name}: no unit is stated, so it is assumed to give {table.headers['gain']} in counts per m/s")
    for line, row in zip(table.lines, table.rows(), strict=True):
        try:
            start_s, end_s = (
                parse_time(row[key]).timestamp() if row[key] else None for key in ("start", "end")
            )
            identifier = _identifier(row, "location" in table)
        except InputError as error:
            raise InputError(f"{name}, line {line}: {error}") from error
        place = row["latitude"], row["longitude"], row["elevation_m"] or 0.0
        channel = Channel(identifier, *place, row["dip_deg"], row["rate_hz"], None, None, start_s, end_s)
        unit = row["gain_unit"] and re.sub(r"(?i)^counts? ?(/|per )", "", row["gain_unit"])
        yield Entry(channel, StatedResponse(Gain(row["gain"], unit, row["gain_frequency"])))


def _identifier(row: dict[str, Any], has_location: bool) -> str:
    codes = re.sub(r"^(\w\w?)_(?=[^_.]+$)", r"\1.", row["station"]).split(".")
    if len(codes) == 1:
        codes.insert(0, row["network"] or "*")
    if len(codes) == 2:
        location = (row["location"] or "") if has_location and row["channel"] else "*"
        # A spreadsheet turns the location 00 into 0, and pandas into 0.0.
        location = location.removesuffix(".0")
        codes += [location.zfill(2) if location.isdigit() else location, row["channel"] or "*"]
    codes[-1] = ANY_CHANNEL if codes[-1] == "*" else re.sub(r"^(\w\w)[?*]$", r"\1Z", codes[-1])
    if len(codes) != 4 or not all(re.fullmatch(r"\*|\?HZ|[-\w]*", code, re.ASCII) for code in codes):
        raise InputError(f"{'.'.join(codes)!r} is not STA, NET.STA or NET.STA.LOC.CHA in letters and digits")
    return channel_id(*codes)
