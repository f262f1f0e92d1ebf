"""What an event's next revision says, and whether there is one. These are pure functions."""

import logging
from dataclasses import replace

from scmodule.config.service import TriggerSettings
from scmodule.model import Result, Rupture
from scmodule.pipeline.chain import Chain
from scmodule.pipeline.issuing import says_the_same
from scmodule.service.intake.notice import has_changed, has_moved, separation_km
from scmodule.service.scheduling.job import Job
from scmodule.service.scheduling.passes import Imaged
from scmodule.service.server_faults import with_faults

_SAME_PLACE_KM = 50.0
_KEPT = "kept from an earlier revision, as the analysis could not be repeated"

logger = logging.getLogger(__name__)


def next_revision(job: Job, chain: Chain) -> Result | None:
    """None if it would say nothing new."""
    previous, trigger = job.published, chain.settings.trigger
    if awaits_relocated_rupture(job, trigger):
        return None
    draft = chain.message(job.state)
    analysed = job.rupture is not None and not job.awaits_records
    draft = replace(draft, final=analysed and (_was_final(job, trigger) or chain.has_caught_up(job.state)))
    if job.state.rupture is None:
        draft = with_faults(draft, job.faults)
    if previous and not job.outdated and says_the_same(draft, previous):
        return None
    return draft


def retraction(job: Job, reason: str) -> Result:
    return Result(job.event, Rupture("unresolved", reason=reason), retracted=True)


def awaits_relocated_rupture(job: Job, trigger: TriggerSettings) -> bool:
    """A track must not be published, or shape a source, beside a hypocentre that it was not imaged from."""
    imaged = job.rupture
    return imaged is not None and imaged.has_data and has_moved(imaged.event, job.event, trigger)


def with_rupture(job: Job, imaged: Imaged, trigger: TriggerSettings, *, late: bool) -> Job:
    """The job with a newly imaged rupture, unless that is outdated or has lost its records."""
    new, old, event = imaged.result, job.rupture, job.event
    if job.notice.withdrawn or has_moved(new.event, event, trigger):
        return job
    if old and old.has_data and not new.has_data:
        # As when the records have left the server. The old answer holds unless the epicentre jumped.
        logger.warning("%s: %s", job.id, new.rupture.reason)
        if late:
            return job
        if separation_km(old.event, event) < _SAME_PLACE_KM:
            imaged = Imaged(replace(_marked_as_kept(old), event=event), job.state.records)
    return replace(job, state=job.state.with_rupture(imaged.result, imaged.records))


def with_earlier_methods(job: Job, first: Imaged, trigger: TriggerSettings) -> Imaged:
    """A first answer comes before the slower methods have run again. Until they have, theirs stand."""
    old, new = job.rupture, first.result
    if old is None or not old.has_data or has_moved(old.event, new.event, trigger):
        return first
    return replace(first, result=replace(new, methods={**old.methods, **new.methods}))


def _was_final(job: Job, trigger: TriggerSettings) -> bool:
    """Late data and new evidence follow a final revision as final revisions."""
    previous = job.published
    if previous is None or previous.retracted or not previous.final:
        return False
    return not has_changed(previous.event, job.event, trigger)


def _marked_as_kept(result: Result) -> Result:
    if result.kept:
        return result
    reason = "; ".join(filter(None, [result.rupture.reason, _KEPT]))
    return replace(result, rupture=replace(result.rupture, reason=reason), kept=True)
