"""A server's fault in a result, so that records which did not come do not pass for none recorded."""

from collections.abc import Sequence
from dataclasses import replace

from scmodule.model import Result
from scmodule.waveforms.feed import Feed


def faults_of(feed: Feed) -> tuple[str, ...]:
    """None if the other servers have made up for them."""
    return () if feed.complete else tuple(feed.problems)


def with_faults(result: Result, faults: Sequence[str]) -> Result:
    if not faults:
        return result
    reason = "; ".join(filter(None, [result.rupture.reason, *faults]))
    return replace(result, rupture=replace(result.rupture, reason=reason))
