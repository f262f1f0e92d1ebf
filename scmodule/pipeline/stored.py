"""The parts that a message does not hold and that could not be made again, as the journal keeps them."""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from scmodule.formats.results import result_json
from scmodule.model import Result
from scmodule.pipeline.stage import Stage, restored_part
from scmodule.pipeline.state import Part, State

IMAGED = "imaged"


def stored_part(stage: Stage[Any, Any], part: Part[Any]) -> bytes | None:
    content = stage.stored(part.value)
    return None if content is None else _with_heading(part, content)


def loaded_part(stage: Stage[Any, Any], stored: Mapping[str, bytes]) -> Part[Any] | None:
    if stage.name not in stored:
        return None
    part = _split(stored[stage.name])
    value = stage.loaded(part.value)
    return None if value is None else replace(part, value=value)


def stored_imaged(state: State) -> bytes | None:
    """Only while an operator's rupture stands in the messages, so that it can be undone after a restart."""
    if state.imaged is None or state.rupture is state.imaged:
        return None
    return _with_heading(state.imaged, result_json.dumps(state.imaged.value).encode())


def loaded_imaged(published: Result, stored: Mapping[str, bytes]) -> Part[Result] | None:
    made_from = published.made_from
    if made_from and "decision" in made_from.inputs:
        part = _split(stored[IMAGED]) if IMAGED in stored else None
        return replace(part, value=result_json.loads(part.value)) if part else None
    if made_from or published.has_data or published.final:
        return restored_part(published.of_rupture, made_from, published.revision)
    return None


def _with_heading(part: Part[Any], content: bytes) -> bytes:
    heading = {"identity": part.identity, "made_from": dict(part.made_from), "revision": part.revision}
    return json.dumps(heading).encode() + b"\n" + content


def _split(body: bytes) -> Part[Any]:
    heading, _, content = body.partition(b"\n")
    return Part(content, **json.loads(heading))
