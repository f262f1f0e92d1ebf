"""A dataselect service whose channels record synthetic noise in real time, and which fails on request."""

import threading
import time
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np

from scmodule.formats.records import mseed
from scmodule.formats.text import parse_time
from scmodule.model import Segment

RATE_HZ = 20.0
BUSY_WORDS = "Down for maintenance until noon"


class LiveFeed(ThreadingHTTPServer):
    """`mode` is "up", "stalled" or "busy". The `dead` channels send nothing, and none goes past `until_s`.

    Windows that begin before the last hour are served from `archive`, a list of miniSEED packets.
    """

    daemon_threads = True

    def __init__(self, latency_s=5.0, clock=time.time, archive=()):
        self.mode, self.dead, self.until_s = "up", set(), np.inf
        self.latency_s, self.clock, self.archive = latency_s, clock, {}
        for packet in archive:
            self.archive.setdefault(packet.id, []).append(packet)
        self.lines_asked = 0
        self.closing = threading.Event()
        super().__init__(("127.0.0.1", 0), _Handler)
        self.address = f"127.0.0.1:{self.server_port}"
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def __exit__(self, *_):
        self.closing.set()
        self.shutdown()
        self.server_close()

    def records(self, line):
        *codes, start, end = line.split()
        identifier = ".".join(codes).replace("--", "")
        start_s, end_s = parse_time(start).timestamp(), parse_time(end).timestamp()
        if start_s < self.clock() - 3600:
            own = self.archive.get(identifier, ())
            return [
                each.content for each in own if each.end_epoch_s >= start_s and each.start_epoch_s <= end_s
            ]
        count = int((min(end_s, self.clock() - self.latency_s, self.until_s) - start_s) * RATE_HZ)
        if identifier in self.dead or count <= 0:
            return []
        return mseed.encode_segment(
            identifier, Segment(start_s, RATE_HZ, np.arange(count, dtype=np.int32) % 7)
        )


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        feed = self.server
        lines = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode().splitlines()
        feed.lines_asked += len(lines)
        while feed.mode == "stalled" and not feed.closing.wait(0.05):
            pass
        if feed.mode == "busy":
            status, body = 503, BUSY_WORDS.encode()
        else:
            body = b"".join(record for line in lines for record in feed.records(line))
            status = 200 if body else 204
        with suppress(OSError):
            self.send_response(status)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

    do_GET = do_POST

    def log_message(self, *_):
        pass
