"""Every method, and which of them a profile runs."""

from collections.abc import Callable
from dataclasses import dataclass

from scmodule.config.analysis import AnalysisSettings, ImagingSettings
from scmodule.methods.discriminants.method import DISCRIMINANTS
from scmodule.methods.global_stack.method import GLOBAL_STACK
from scmodule.methods.multi_array import roessler2010
from scmodule.methods.multi_array.method import MULTI_ARRAY
from scmodule.methods.protocol import Method
from scmodule.methods.slowness_beam.method import SLOWNESS_BEAM
from scmodule.methods.termination.method import TERMINATION
from scmodule.signals import outlook

# In the order in which they run, each with the findings of those above it.
METHODS = (
    MULTI_ARRAY,
    GLOBAL_STACK,
    TERMINATION,
    SLOWNESS_BEAM,
    DISCRIMINANTS,
)


@dataclass(frozen=True)
class Profile:
    """The answer of `first` goes out before the `later` methods run.

    `record_span_s` gives the seconds before and after P for a magnitude; None asks for the longest.
    """

    first: Method | None
    later: tuple[Method, ...]
    record_span_s: Callable[[float | None, ImagingSettings], tuple[float, float]]


_PROFILES = {
    "adaptive": Profile(METHODS[0], METHODS[1:], outlook.record_span_s),
    "roessler2010": Profile(roessler2010.AS_PUBLISHED, (), roessler2010.record_span_s),
}


def chosen_profile(settings: AnalysisSettings) -> Profile:
    """The configured profile, less the methods that are switched off."""
    profile, is_on = _PROFILES[settings.profile], settings.methods.is_on
    return Profile(
        profile.first if profile.first and is_on(profile.first.name) else None,
        tuple(method for method in profile.later if is_on(method.name)),
        profile.record_span_s,
    )
