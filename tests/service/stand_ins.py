"""Stand-ins for scmaster and for an FDSN event service, which behave as the real ones were seen to."""

import json
import threading
import zlib
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

from lxml import etree
from websockets.exceptions import ConnectionClosed
from websockets.sync.server import serve

from scmodule.formats.text import iso_time
from scmodule.messaging.scml import notifier_message

PASSWORD = "s3cr3t"


class Scmaster:
    """Refuses the first `name_in_use` greetings, and hangs up on the first `lost` messages."""

    def __init__(self, name_in_use=0, lost=0, ssl=None):
        self.name_in_use, self.lost = name_in_use, lost
        self.greetings, self.states, self.sent, self.clients = [], [], [], []
        self._server = serve(self._talk, "127.0.0.1", 0, subprotocols=["scmp"], max_size=2**20, ssl=ssl)
        self.address = f"127.0.0.1:{self._server.socket.getsockname()[1]}"
        threading.Thread(target=self._server.serve_forever, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.hang_up()
        self._server.shutdown()

    def hang_up(self):
        for client in list(self.clients):
            client.close()

    def tell(self, *notifiers, group="EVENT"):
        body = notifier_message(*notifiers)
        self.forward(f"RECV\nC:scevent\nD:{group}\nL:{len(body)}\nT:application/x-sc-xml\n\n".encode() + body)

    def forward(self, frame):
        self.clients[-1].send(frame)

    @property
    def comments(self):
        texts = (
            root.findtext(".//{*}notifier[@operation='add']/{*}Comment/{*}text") for _, root in self.sent
        )
        return [json.loads(text) for text in texts if text]

    def _talk(self, client):
        count = 0
        with suppress(ConnectionClosed):
            for raw in client:
                head, body = raw.split(b"\n\n", 1)
                command, *lines = head.decode().split("\n")
                headers = dict(line.split(":", 1) for line in lines)
                if command == "CONNECT":
                    self.greetings.append(headers | {"path": client.request.path})
                    if len(self.greetings) <= self.name_in_use:
                        return client.send("ERROR\nN:0\n\n408 Client name not unique")
                    client.send(
                        f"CONNECTED\nQueue:production\nDB-Access:mysql://sysop:{PASSWORD}@db/seiscomp\n\n"
                    )
                    client.send("ENTER\nD:EVENT\nC:scrupture\n\n")
                    self.clients.append(client)
                    continue
                if command == "DISCONNECT":
                    break
                if command == "STATE":
                    self.states.append(dict(parse_qsl(body.decode())))
                elif self.lost:
                    self.lost -= 1
                    break
                else:
                    assert int(headers["L"]) == len(body)
                    self.sent.append((headers["D"], etree.fromstring(zlib.decompress(body))))
                count += 1
                client.send(f"ACK\nN:{count}\n\n")
        self.clients.remove(client)


class EventService(ThreadingHTTPServer):
    """Answers every query with `answer`, or with 204. A function of the query gives that, or a status."""

    def __init__(self):
        self.answer, self.queries = b"", []
        super().__init__(("127.0.0.1", 0), _EventHandler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _EventHandler(BaseHTTPRequestHandler):
    def do_GET(self):
        answer, query = self.server.answer, dict(parse_qsl(urlsplit(self.path).query))
        self.server.queries.append(query)
        answer = answer(query) if callable(answer) else answer
        status, answer = (answer, b"") if isinstance(answer, int) else (200 if answer else 204, answer)
        self.send_response(status)
        self.send_header("Content-Length", str(len(answer)))
        self.end_headers()
        self.wfile.write(answer)

    def log_message(self, *_):
        pass


def origin(public_id, event, **more):
    place = {"latitude": event.latitude, "longitude": event.longitude, "depth": event.depth_km}
    values = {name: {"value": value} for name, value in {"time": iso_time(event.time), **place}.items()}
    return "EventParameters", "add", "Origin", {"publicID": public_id, **values, **more}


def magnitude(public_id, origin_id, value, operation="add", type="M"):
    return (
        origin_id,
        operation,
        "Magnitude",
        {"publicID": public_id, "magnitude": {"value": value}, "type": type},
    )


def event(public_id, origin_id, magnitude_id="", operation="update", **more):
    fields = {"publicID": public_id, "preferredOriginID": origin_id, "preferredMagnitudeID": magnitude_id}
    return "EventParameters", operation, "Event", fields | more
