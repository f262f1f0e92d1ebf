"""What a message gains at the moment of its issue, from the time and from the message before it."""

from dataclasses import replace
from datetime import datetime

from scmodule import __version__
from scmodule.config.settings import Settings
from scmodule.formats.results.result_json import to_dict
from scmodule.formats.text import iso_time
from scmodule.model import Result
from scmodule.model.result import CreationInfo
from scmodule.pipeline.alerts import alert_for

# The keys that `issued` sets.
_OF_ISSUE = ("revision", "creation_info", "alert")


def issued(
    draft: Result, revision: int, previous: Result | None, settings: Settings, now: datetime
) -> Result:
    """`previous` is the event's latest revision, also across a restart."""
    creation = CreationInfo(settings.output.agency, settings.output.author, iso_time(now), __version__)
    result = replace(draft, revision=revision, creation_info=creation)
    return replace(result, alert=alert_for(result, previous, settings, now))


def says_the_same(draft: Result, previous: Result) -> bool:
    new, old = to_dict(draft), to_dict(previous)
    return all(new[key] == old[key] for key in new if key not in _OF_ISSUE)
