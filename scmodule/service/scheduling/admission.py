"""Which events are taken up."""

import logging
import math
from collections.abc import Iterable

from scmodule.config.service import TriggerSettings
from scmodule.service.intake.notice import Notice
from scmodule.service.scheduling.job import Job, rank_of

logger = logging.getLogger(__name__)


def is_admitted(
    notice: Notice, in_work: Iterable[Job], trigger: TriggerSettings, *, followed: bool, lies_ahead: bool
) -> bool:
    """An event once taken up is `followed`, even if its magnitude then falls below the threshold."""
    event = notice.event
    if not followed and (event.magnitude is None or event.magnitude < trigger.min_magnitude):
        logger.info("%s: passed over, with magnitude %s", event.id, event.magnitude or "unknown")
        return False
    if lies_ahead:
        logger.warning("%s: refused, as its time lies in the future", event.id)
        return False
    whole_magnitude = math.floor(rank_of(event))
    if not followed and sum(job.rank >= whole_magnitude for job in in_work) >= trigger.max_events:
        logger.error("%s: refused, as trigger.maxEvents (%d) are in work", event.id, trigger.max_events)
        return False
    return True
