import json
import struct
import subprocess
import sys
import zlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree

from scmodule.formats.text import parse_time
from scmodule.messaging.binary_layout import LAYOUT
from scmodule.messaging.message import XML, Message
from scmodule.messaging.notifiers import BINARY, JSON, decode_notifiers, notifiers_in
from scmodule.messaging.scmaster import Frame
from scmodule.messaging.zmq_bus import messages_in
from scmodule.model import InputError


def comparable(element):
    """The element without its namespace, with numbers and times as values and not as spelt."""

    def value(word):
        for convert in (float, parse_time):
            try:
                return convert(word)
            except ValueError:
                pass
        return word

    return (
        etree.QName(element).localname,
        {name: value(text) for name, text in element.attrib.items()},
        [value(word) for word in (element.text or "").split(" ") if word],
        [comparable(child) for child in element],
    )


def content(notifiers):
    return [(each.parent_id, each.operation, comparable(each.element)) for each in notifiers]


def expected(path):
    return content(notifiers_in(etree.parse(path, etree.XMLParser(remove_blank_text=True)).getroot()))


def test_every_captured_frame_decodes_to_its_expected_xml(shared_data):
    folder = shared_data / "seiscomp/messages"
    index = json.loads((folder / "index.json").read_text())
    assert len(index) == 97
    for entry in index:
        frame = Frame.parse((folder / entry["file"]).read_bytes())
        assert (frame.command, frame.headers) == ("RECV", entry["headers"])
        decoded = content(decode_notifiers(frame.message))
        assert decoded == expected(folder / entry["expected"]), entry["file"]
        assert bool(decoded) != ("not-a-notifier" in entry["file"])


def test_older_schemas_decode(shared_data):
    paths = sorted((shared_data / "seiscomp/messages").glob("*/schema-*.bin"))
    assert len(paths) == 15
    for path in paths:
        wanted = expected(path.with_name("expected.xml"))
        if path.parent.name == "10-origin-full" and "0.11" in path.name:
            next(part for part in wanted[0][2][3] if part[0] == "uncertainty")[3].pop()
        assert content(decode_notifiers(Message("", path.read_bytes(), BINARY))) == wanted


def test_field_order_agrees_with_seiscomps_data_model(shared_data):
    model = json.loads((shared_data / "seiscomp/messages/binary-layout.json").read_text())
    kinds = {"string": "text", "enum": "text", "i32": "int", "f64": "real", "bool": "flag"}
    kinds |= {"f64[]": "reals", "time[]": "times"}
    for name, fields in LAYOUT.items():
        theirs = [(f["name"], f.get("optional", False), kinds.get(f["type"], f["type"])) for f in model[name]]
        assert [field[:3] for field in fields] == theirs


def text(value):
    return struct.pack("<i", len(value)) + value


def tag(name):
    return struct.pack("<i", -1) + text(name)


def archive(count, rest, magic=b"SCBA"):
    head = magic + struct.pack("<i", 14) + tag(b"notifier_message") + b"\1" + struct.pack("<i", count)
    return head + tag(b"notifier") + b"\1" + text(b"Journaling") + text(b"add") + rest


def journal_entry(time):
    return tag(b"JournalEntry") + b"\1\1" + time + text(b"ev") + text(b"me") + text(b"act") + text(b"")


SAMPLE = archive(1, journal_entry(struct.pack("<ii", -1, 500_000)))


def test_both_forms_of_time():
    wide = archive(1, journal_entry(struct.pack("<q", -500_000)), b"SCBB")
    for payload in (SAMPLE, wide):
        [entry] = decode_notifiers(Message("", payload, BINARY))
        assert entry.element.get("created") == "1969-12-31T23:59:59.500000Z"


def test_an_unknown_class_costs_only_the_rest_of_its_message(caplog):
    second = struct.pack("<i", 1) + text(b"x") + text(b"add") + tag(b"Rupture") + b"\1 and so on"
    notifiers = decode_notifiers(Message("", archive(2, journal_entry(bytes(8)) + second), BINARY))
    assert [notifier.kind for notifier in notifiers] == ["JournalEntry"]
    assert "Rupture" in caplog.text


def decodes_or_is_refused(message):
    try:
        notifiers = decode_notifiers(message)
    except InputError as error:
        assert str(error)
    else:
        assert all(etree.tostring(notifier.element) and notifier.kind for notifier in notifiers)


@settings(derandomize=True, deadline=None, max_examples=500)
@given(st.integers(0, len(SAMPLE)), st.integers(0, 8), st.binary(max_size=8))
def test_a_damaged_binary_message(start, length, junk):
    decodes_or_is_refused(Message("", SAMPLE[:start] + junk + SAMPLE[start + length :], BINARY))


@settings(derandomize=True, deadline=None, max_examples=300)
@given(
    st.sampled_from(sorted(LAYOUT)),
    st.lists(st.sampled_from([b"\0", b"\1", bytes(4), b"\xff" * 4, text(b"\x02")])),
)
def test_any_class_followed_by_any_fields(name, pieces):
    decodes_or_is_refused(Message("", archive(1, tag(name.encode()) + b"\1" + b"".join(pieces)), BINARY))


_KEYS = st.sampled_from(["", "notifier", "parentID", "operation", "Event", "publicID", "a b", "{x}"])
_JSON = st.recursive(
    st.none() | st.floats() | st.text(), lambda inner: st.lists(inner) | st.dictionaries(_KEYS, inner)
)


@settings(derandomize=True, deadline=None)
@given(_JSON)
def test_any_json(value):
    event = {"notifier": {"parentID": "", "operation": "add", "Event": value}}
    for document in (value, {"notifier_message": {"": value}}, {"notifier_message": {"": [event]}}):
        decodes_or_is_refused(Message("", json.dumps(document).encode(), JSON))


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.sampled_from([BINARY, JSON, XML, "x"]), st.sampled_from(["", "deflate", "lz4", "x"]), st.binary())
def test_any_scmaster_frame(kind, encoding, body):
    frame = Frame("RECV", {"D": "EVENT", "T": kind, "E": encoding}, body)
    assert Frame.parse(bytes(frame)) == frame
    decodes_or_is_refused(frame.message)
    decodes_or_is_refused(Frame.parse(body).message)


@settings(derandomize=True, deadline=None)
@given(st.lists(st.binary() | st.just(b"REPLAY/x"), min_size=1))
def test_any_frames_of_the_embedded_bus(frames):
    messages = messages_in(frames, b"REPLAY/x")
    if frames[0] == b"REPLAY/x":
        assert [message.body for message in messages] == frames[2::2]
    else:
        assert [message.body for message in messages] == frames[1:][-1:]


_UNDER_CAP = """
import resource, sys
from scmodule.messaging.message import Message
from scmodule.messaging.notifiers import decode_notifiers
from scmodule.model import InputError
in_use = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (in_use + 150 * 2**20,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (10, 10))
try:
    decode_notifiers(Message("EVENT", sys.stdin.buffer.read(), *sys.argv[1:]))
except InputError as error:
    print(error)
"""


def deflated_zeros():
    packer = zlib.compressobj(1)
    return b"".join(packer.compress(bytes(2**20)) for _ in range(300)) + packer.flush()


def lz4_zeros():
    import lz4.frame

    packer = lz4.frame.LZ4FrameCompressor()
    return packer.begin() + b"".join(packer.compress(bytes(2**20)) for _ in range(300)) + packer.flush()


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory needs Linux")
@pytest.mark.parametrize(
    ("make", "kind", "complaint"),
    [
        (deflated_zeros, [BINARY, "deflate"], "may expand to"),
        (lz4_zeros, [XML, "lz4"], "may expand to"),
        (lambda: archive(2**31 - 1, b""), [BINARY], "may count 50000 items"),
        (lambda: archive(1, tag(b"RealArray") + b"\1\xff\xff\xff\x7f"), [BINARY], "may count 50000 items"),
        (lambda: archive(1, tag(b"Event") + b"\1\xff\xff\xff\x7f"), [BINARY], "cut short"),
        (lambda: b"<a>" + b"<b/>" * 4_000_000 + b"</a>", [XML], "may hold 500000"),
        (lambda: b"[" + b"{}," * 4_000_000 + b"0]", [JSON], "may hold 500000"),
        (lambda: b"[" * 100_000, [JSON], "not a notifier message"),
    ],
)
def test_past_a_limit_comes_a_refusal_within_150_mb_and_10_s(make, kind, complaint):
    done = subprocess.run([sys.executable, "-c", _UNDER_CAP, *kind], input=make(), capture_output=True)
    assert complaint in done.stdout.decode(), done.stderr.decode()
