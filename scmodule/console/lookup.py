"""From a request's key and revision to an event's folder and result."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from fastapi import Depends, HTTPException, Query, Request

from scmodule.console.event_index import EventIndex
from scmodule.formats.results.folder import read_result
from scmodule.formats.results.revision_files import RevisionFiles, read_revision
from scmodule.model import Result


def _index(request: Request) -> EventIndex:
    return request.app.state.event_index


TheIndex = Annotated[EventIndex, Depends(_index)]


def _folder(key: str, index: TheIndex) -> Path:
    if folder := index.folder(key):
        return folder
    raise HTTPException(404, "There is no such event in this folder.")


Folder = Annotated[Path, Depends(_folder)]
RevisionNumber = Annotated[int | None, Query(ge=0, le=10**9, description="By default the latest.")]


@dataclass(frozen=True)
class Revision:
    folder: Path
    result: Result

    def files(self) -> RevisionFiles:
        """As they stand now. Ask again after reading one, since the module may have replaced it."""
        return RevisionFiles(self.folder, self.result)


def find_revision(folder: Folder, revision: RevisionNumber = None) -> Revision:
    result = read_result(folder) if revision is None else read_revision(folder, revision)
    if result is None:
        raise HTTPException(404, f"This event has no revision {revision}.")
    return Revision(folder, result)


TheRevision = Annotated[Revision, Depends(find_revision)]
