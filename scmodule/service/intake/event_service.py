"""Asking an FDSN event service for all that the bus would have said."""

import logging
from collections.abc import Mapping

from scmodule.formats.xml import Element, parse_xml
from scmodule.model import InputError
from scmodule.waveforms.fdsn import ServiceError, query_event_xml

Forms = tuple[Mapping[str, object], ...]

_QUERY_S = 30.0
# What a service answers to a parameter that it does not know, or that its operator has switched off.
_UNKNOWN_PARAMETER = (400, 403, 422)

# SeisComP's service leaves out the mark of a drill and the mechanism unless asked, and only its own format
# tells a duplicate. Other services know none of this.
_COMMENTS, _MECHANISM = {"includecomments": True}, {"includefocalmechanism": True}
_SCML = {"format": "sc3ml"}
_IN_QUAKEML: Forms = (_COMMENTS | _MECHANISM, _MECHANISM, {})
# Its IDs are those of scmaster, so it serves only there.
_BESIDE_SCMASTER: Forms = (
    _SCML | _COMMENTS | _MECHANISM,
    _COMMENTS | _MECHANISM,
    _SCML | _MECHANISM,
    _MECHANISM,
    {},
)

logger = logging.getLogger(__name__)


class EventService:
    """It keeps to the fullest form of query that the service has accepted."""

    def __init__(self, url: str, *, seiscomp: bool) -> None:
        self.problem: str | None = None
        self._url = url
        self._forms = _BESIDE_SCMASTER if seiscomp else _IN_QUAKEML
        self._seiscomp = seiscomp

    def query(self, **parameters: object) -> Element | None:
        try:
            answer = self._answer(parameters)
            root = parse_xml(answer, "the event service's answer") if answer else None
        except (InputError, OSError) as error:
            self.problem = f"the event service fails: {error}"
            return None
        self.problem = None
        return root

    def _answer(self, parameters: Mapping[str, object]) -> bytes:
        forms = self._forms
        while True:
            try:
                answer = query_event_xml(self._url, _QUERY_S, **parameters, **forms[0])
                break
            except ServiceError as error:
                if error.status not in _UNKNOWN_PARAMETER or len(forms) == 1:
                    raise
                forms = forms[1:]
        if self._seiscomp and forms != self._forms:
            logger.warning(
                "the event service refuses comments or SCML, so an event that only it tells of may lack "
                "its mark as a drill or as a duplicate; see its hideComments and eventFormats"
            )
        self._forms = forms
        return answer
