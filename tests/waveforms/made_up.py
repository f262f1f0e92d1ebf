"""A small synthetic event with noise for records, and servers that misbehave on request."""

import socketserver
import threading
from contextlib import contextmanager
from datetime import UTC, datetime

import numpy as np

from scmodule.formats.records.segments import within
from scmodule.model import Channel, Event, PolesZeros, Record, Segment

# Five minutes before midnight on New Year's Eve, so that every window crosses into another day and year.
EVENT = Event(
    "made-up", datetime(2019, 12, 31, 23, 55, tzinfo=UTC), -4.0, 101.0, 30.0, 8.0, "Mw", "Synthetic"
)
T0 = EVENT.epoch_s
SENSOR = PolesZeros((-0.037 + 0.037j, -0.037 - 0.037j), (0j, 0j), 1.0)


def made_up_records(stations=4, seconds=900, rate_hz=20.0):
    random = np.random.default_rng(1)
    records = []
    for number in range(stations):
        identifier = f"XX.S{number:02}.{'00' if number % 2 else ''}.BHZ"
        channel = Channel(identifier, 35.0 + number, 130.0 - number, 10.0, -90.0, rate_hz, 6e8, SENSOR)
        samples = random.integers(-3000, 3000, round(seconds * rate_hz), np.int32)
        records.append(Record(identifier, channel, (Segment(T0, rate_hz, samples),)))
    return records


RECORDS = made_up_records()
IDS = [record.id for record in RECORDS]
WANTED = [(record.channel, T0 + 100, T0 + 600) for record in RECORDS]


def whole(records, originals=RECORDS, start_s=T0 + 100, end_s=T0 + 600):
    """The IDs of the records that hold exactly the original samples of the window."""
    truth = {record.id: within(record.segments, start_s, end_s)[0] for record in originals}
    return [
        record.id
        for record in records
        if len(record.segments) == 1
        and abs(record.segments[0].start_epoch_s - truth[record.id].start_epoch_s) < 1e-4
        and np.array_equal(record.segments[0].samples, truth[record.id].samples)
    ]


@contextmanager
def serving(handler, tls=None):
    """Yield the port of a loopback server. Its `over` event lets a handler hang until the test ends."""
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), handler) as server:
        server.daemon_threads, server.over = True, threading.Event()
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.handle_error = lambda *_: None
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server.server_address[1]
        finally:
            server.over.set()
            server.shutdown()


class Silent(socketserver.BaseRequestHandler):
    def handle(self):
        self.server.over.wait()
