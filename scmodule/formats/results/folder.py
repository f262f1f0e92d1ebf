"""An event's result folder: the latest result as JSON and XML, its images, and every revision."""

import hashlib
import logging
import re
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from scmodule.config.atomic import write_atomically
from scmodule.formats.results import result_json
from scmodule.formats.results.images import read_images, write_images
from scmodule.formats.results.result_xml import result_xml
from scmodule.formats.text import iso_time, read_text
from scmodule.formats.warning.cap import write_alert
from scmodule.model import Result

logger = logging.getLogger(__name__)


def folder_name(event_id: str) -> str:
    """A safe file name that no other ID gets, even on a file system that ignores case.

    A plain ID such as gfz2021gmev stays as it is. Any other keeps its readable end and gains a hash.
    """
    if re.fullmatch(r"[a-z0-9][a-z0-9-]{0,63}", event_id):
        return event_id
    readable = re.sub(r"[^A-Za-z0-9]+", "-", event_id)[-48:].strip("-")
    digest = hashlib.sha256(event_id.encode(errors="surrogatepass")).hexdigest()[:16]
    return f"{readable or 'event'}_{digest}"


def write_result(folder: str | Path, result: Result) -> None:
    """result.json comes last, so whoever sees a revision there finds its other files too."""
    folder, written = Path(folder), iso_time(datetime.now(UTC))
    write_atomically(
        folder / "revisions" / f"{result.revision}.json", result_json.dumps(result, written=written)
    )
    if result.images is not None:
        write_images(folder / "images.npz", result.images)
    write_alert(folder, result)
    write_atomically(folder / "result.xml", result_xml(result))
    write_atomically(folder / "result.json", result_json.dumps(result))


def read_result(path: str | Path, images: bool = False) -> Result:
    """From a result folder or a JSON file; with `images`, also the images.npz beside it, if there is one."""
    path = Path(path) / "result.json" if Path(path).is_dir() else Path(path)
    result = result_json.loads(read_text(path), str(path))
    stored = path.with_name("images.npz")
    return replace(result, images=read_images(stored)) if images and stored.is_file() else result
