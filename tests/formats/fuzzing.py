"""The parsers that we wrote, each with sound files, and the mutations that benchmarks/fuzz.py applies."""

import gzip
import io
import json
import re
import struct
import tarfile
import zipfile
from contextlib import suppress

import numpy as np

from scmodule.config.decoding import decode_text
from scmodule.config.settings import read_configuration, settings_from
from scmodule.formats.calibration import read_calibration
from scmodule.formats.events.reading import read_event, typed_event
from scmodule.formats.gnss.message import decode_offsets, encode_offsets
from scmodule.formats.gnss.table import parse_offsets, read_offsets
from scmodule.formats.grids.elevations import read_elevations
from scmodule.formats.records import mseed
from scmodule.formats.records.holdings import read_files
from scmodule.formats.slip.models import read_slip_model
from scmodule.formats.stations.inventory import read_inventory
from scmodule.model import InputError, Record, Segment
from tests.formats import samples

NUMBERS = [
    *b"0 -0 1 -1 2 1e308 -1e308 1e-320 1e38 1e999 nan inf -9999 999 . - 1,234 1.2.3 0001".split(),
    b"4294967296",
    b"",
    b"9" * 400,
    b"9" * 5000,
    "٣²".encode(),
]
PIECES = [
    *(bytes([byte]) for byte in b"\0\n\r\t \"'#%;,|=:.()[]{}<>/\\*-+e\xff"),
    *b"cm km_ (m) units: +- NA total null true [] {} ${a} include".split(),
    "\xa0°\u2212\u2028".encode(),
]


def mutated(content, other, draw):
    """One to three changes: to a number, a line, a few bytes or the length, or a piece of another file."""
    for _ in range(draw.choice([1, 1, 2, 3])):
        at = draw.randint(0, min(len(content), draw.choice([64, 700, len(content)])))
        numbers = list(re.finditer(rb"-?\d[\d.]*(e[-+]?\d+)?", content[:5000]))
        lines = re.split(rb"(?<=\n)|(?<=>)(?=<)", content)
        kind = draw.randrange(12)
        if kind < 4 and numbers and content.isascii():
            found = draw.choice(numbers)
            content = content[: found.start()] + draw.choice(NUMBERS) + content[found.end() :]
        elif kind < 5:
            word = draw.choice([b"\0" * 4, b"\xff" * 4, b"\x7f" * 4, draw.randbytes(1), draw.randbytes(4)])
            content = content[:at] + word + content[at + len(word) :]
        elif kind < 7:
            content = content[:at] + draw.choice(PIECES) + content[at + draw.choice([0, 1, 5]) :]
        elif kind < 9:
            lines[draw.randrange(len(lines))] = draw.choice([b"", draw.choice(lines) * draw.choice([1, 2])])
            content = b"".join(lines)
        elif kind == 9:
            content = content[:at] + other[draw.randint(0, len(other)) :][: draw.choice([0, 30, 9000])]
        elif kind == 10:
            content = content[:at] + content[at + draw.randint(1, 40) :]
        elif draw.random() < 0.3:  # long runs find the patterns that take quadratic time
            content = content[:at] + (content[at : at + draw.randint(1, 3)] * 25_000) + content[at:]
    return content


def _records(path):
    inventory = [samples.CHANNEL]
    read_files([path], origin_epoch_s=samples.ORIGIN_S).records(inventory, samples.ORIGIN_S)
    with suppress(InputError):
        read_files([path]).records(inventory, samples.ORIGIN_S)


def _archives(content):
    zipped, tarred = io.BytesIO(), io.BytesIO()
    with zipfile.ZipFile(zipped, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo("a"), content)
    with tarfile.open(fileobj=tarred, mode="w") as archive:
        member = tarfile.TarInfo("a")
        member.size = len(content)
        archive.addfile(member, io.BytesIO(content))
    return [zipped.getvalue(), tarred.getvalue(), gzip.compress(content, mtime=0)]


def parsers():
    """By name, a function of a path and the sound files that it reads."""
    counts = np.random.default_rng(1).integers(-3000, 3000, 700, np.int32)
    recorded = [Record(samples.CHANNEL.id, None, (Segment(samples.ORIGIN_S, 20.0, counts),))]
    sac = {"evla": -3.0, "evlo": 100.6, "evdp": 25.0, "o": 0.0, "scale": 2e9, "idep": "idisp", "cmpinc": 0.0}
    event = [
        samples.origin(),
        samples.magnitude("Mw", 8),
        samples.mechanism("f", 325, 15, 90, samples.created(10)),
    ]
    feature = {"properties": {"time": 1583298367000, "mag": 8}, "geometry": {"coordinates": [100.6, -3, 25]}}
    vector = {"event_id": "a", "latitude": 1, "longitude": 2, "east_km": 3, "north_km": 4}
    fields = {"a": {"stations": ["XX.A"], "vectors": [vector]}}
    surfer = (
        struct.pack("<4s2h6d", b"DSBB", 13, 21, 98, 104, -6, -1, 0, 1)
        + samples.RELIEF.astype("<f4").tobytes()
    )
    found = {
        "table": (
            read_offsets,
            [samples.OFFSETS, 'In cm\nid;lon;lat;e;+-;n;+-\n"A";1,5;2 S;3 mm;1;4;1\nSum;;;3\n'],
        ),
        "event-xml": (read_event, [samples.quakeml(*event, samples.origin("c", more=samples.created(20)))]),
        "event-text": (
            read_event,
            [
                samples.cmtsolution(2),
                json.dumps(feature),
                "time,lat,lon,dep,mb,mw\n2020-03-04T05:06+01,1,2,3,4,5",
            ],
        ),
        "typed": (
            lambda path: typed_event(decode_text(path.read_bytes())),
            ["2020-03-04 05:06:07 3S 100.6 25 8"],
        ),
        "inventory": (
            read_inventory,
            [
                samples.stationxml(samples.total(), samples.sensor(), samples.digitiser()),
                samples.scml(),
                samples.pole_zeros(),
                samples.STATION_TEXT,
            ],
        ),
        "sac": (_records, [samples.sac(counts[:50] / 7, ascii, **sac) for ascii in (False, True)]),
        "mseed": (
            _records,
            [
                mseed.encode(recorded),
                mseed.encode(recorded, version=3),
                samples.without_blockettes(counts, "STEIM2"),
            ],
        ),
        "archive": (_records, _archives(mseed.encode(recorded))),
        "grid": (
            read_elevations,
            [
                samples.esri(),
                samples.geoclaw(),
                "DSAA\n13 21\n98 104\n-6 -1\n0 1\n" + samples.grid_rows(samples.RELIEF),
                surfer,
                samples.netcdf(units="m", scale_factor=1.0),
                _archives(surfer)[0],
            ],
        ),
        "slip": (
            read_slip_model,
            [
                samples.FSP,
                samples.PARAM,
                samples.SLIP_TABLE,
                samples.MUDPY,
                samples.EASYWAVE,
                samples.cmtsolution(3),
            ],
        ),
        "gnss-message": (
            lambda path: decode_offsets(path.read_bytes()),
            [encode_offsets("e", parse_offsets(samples.OFFSETS, "offsets"))],
        ),
        "calibration": (
            read_calibration,
            [json.dumps({"kind": "scrupture calibration", "format": 1, "fields": fields})],
        ),
        "cfg": (
            lambda path: settings_from(read_configuration(path)),
            ['a = 2\nimaging {\n band = "0.5", \\\n ${a} # Hz\n}\nprofile = Adaptive\nb = 1\ndel b\n'],
        ),
    }
    return {
        name: (read, [each.encode() if isinstance(each, str) else each for each in files])
        for name, (read, files) in found.items()
    }
