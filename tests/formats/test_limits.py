import bz2
import gzip
import lzma
import socket
import subprocess
import sys
import zipfile

import pytest

from scmodule.formats import bundles
from scmodule.formats.records.holdings import read_files
from scmodule.formats.text import without_password
from scmodule.formats.xml import parse_xml, text_at
from scmodule.model import InputError

CAPPED = """
import resource, sys
from scmodule.formats.events.reading import read_event
from scmodule.formats.stations.inventory import read_inventory
from scmodule.model import InputError
resource.setrlimit(resource.RLIMIT_AS, (2500 << 20,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (40, 40))
for path in sys.argv[1:]:
    try:
        (read_inventory if "stations" in path.rpartition("/")[2] else read_event)(path)
        print("read")
    except InputError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory needs Linux")
def test_refusals_come_within_a_cap_on_memory_and_time(tmp_path):
    entities = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
    bomb = gzip.compress(bytes(1 << 24)) * 256
    files = {
        "bomb.xml.gz": (bomb, "more than the limit of 128 MB"),
        "stations.xml.gz": (bomb, "more than the limit of 1024 MB"),
        "bomb.xml.bz2": (bz2.compress(bytes(1 << 24)) * 256, "more than the limit of 128 MB"),
        "bomb.xml.xz": (lzma.compress(bytes(1 << 24), preset=0) * 256, "more than the limit of 128 MB"),
        "laughs.xml": (f'<!DOCTYPE a [<!ENTITY e0 "ha">{entities}]><a b="&e12;">&e12;</a>'.encode(), "entit"),
        "deep.xml": (b"<a>" * 100_000 + b"</a>" * 100_000, "deeper than the limit of 256"),
        "wide.xml": (gzip.compress(b"<b/>" * 1_000_000) * 20, "more than the limit of 10000000 XML elements"),
        "attributes.xml": (gzip.compress(b'<b c="" d="" e=""/>' * 500_000) * 8, "10000000 XML attributes"),
        "stations.xml": (gzip.compress(b"<Channel />" * 500_001), "limit of 500000 channel epochs"),
        "stations.txt": (b"station,lat,lon\n" + b"A,1,2\n" * 500_001, "limit of 500000 channel epochs"),
        "deep.json": (b'{"a":' * 100_000, "not valid JSON"),
        "stations.csv": (
            b"station,lat,lon\n" + b"A,1,2\n" * 2_000_000,
            "more than the limit of 1000000 rows",
        ),
    }
    for name, (content, _) in files.items():
        (tmp_path / name).write_bytes(content)
    paths = [str(tmp_path / name) for name in files]
    answers = subprocess.run(
        [sys.executable, "-c", CAPPED, *paths], capture_output=True, text=True, check=True
    )
    for answer, (name, (_, words)) in zip(answers.stdout.splitlines(), files.items(), strict=True):
        assert name in answer and words in answer


def test_xml_reads_no_file_and_opens_no_connection(tmp_path):
    (tmp_path / "private").write_text("private")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        url = f"http://127.0.0.1:{listener.getsockname()[1]}/x"
        for declaration in (
            f'<!ENTITY x SYSTEM "{tmp_path}/private">',
            f'<!ENTITY x SYSTEM "{url}">',
            '<!ENTITY x "y">',
        ):
            with pytest.raises(InputError, match="declares XML entities"):
                parse_xml(f"<!DOCTYPE a [{declaration}]><a>&x;</a>".encode())
        # Either of these would fail the parse if it were loaded.
        for dtd in (url, tmp_path / "private"):
            root = parse_xml(f'<!DOCTYPE a SYSTEM "{dtd}"><a><b>1 &lt; 2</b></a>'.encode())
            assert text_at(root, "b") == "1 < 2"
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()


def test_an_archive_is_limited_and_never_unpacked_to_disk(tmp_path, monkeypatch):
    (tmp_path / "in").mkdir()
    with zipfile.ZipFile(tmp_path / "in/a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name in ("../out", "b", "c"):
            archive.writestr(name, bytes(1 << 20))
    monkeypatch.chdir(tmp_path / "in")
    assert len(list(bundles.files_at("a.zip"))) == 3 and not (tmp_path / "out").exists()
    monkeypatch.setattr(bundles, "MAX_TOTAL_BYTES", 2 << 20)
    with pytest.raises(InputError, match="more than the limit of 100000 files or 2 MB"):
        read_files(["a.zip"])


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("mysql://sysop:pw@db/seiscomp failed", "mysql://sysop:***@db/seiscomp failed"),
        ("fdsnwss://me:p@s/s:;w@host:443/x", "fdsnwss://me:***@host:443/x"),
        ("combined://slink/a:18000;fdsnws/me:pw@b", "combined://slink/a:18000;fdsnws/me:***@b"),
        ("caps://host?user=me&pwd=pw&x=1", "caps://host?user=me&pwd=***&x=1"),
        ("slink://host:18000", "slink://host:18000"),
    ],
)
def test_passwords_are_hidden(text, shown):
    assert without_password(text) == shown
