"""What the chain gives a method, and what it takes from it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from scmodule.config.analysis import AnalysisSettings
from scmodule.model import Event, Images, Mechanism, MethodResult, Observation, StationUse
from scmodule.signals import verdicts
from scmodule.signals.backprojection.stack import Workers
from scmodule.signals.calibration import Calibration
from scmodule.signals.evidence.bundle import Evidence


@dataclass(frozen=True)
class Findings:
    """What a method is sure enough of to pass to those that run after it."""

    depth_km: float | None = None  # from pP and sP, where they contradict the origin's
    mechanism: Mechanism | None = None

    def updated(self, later: "Findings") -> "Findings":
        return Findings(**vars(self) | {name: new for name, new in vars(later).items() if new is not None})


@dataclass(frozen=True)
class MethodInput:
    """The event always has a depth, that of the `findings` if they have one. There is some observation."""

    event: Event
    observations: Sequence[Observation]
    settings: AnalysisSettings
    workers: Workers
    calibration: Calibration | None = None
    findings: Findings = Findings()
    evidence: Evidence = field(default_factory=Evidence)  # of the methods before it


@dataclass(frozen=True)
class MethodOutput:
    """The result takes its `stations` and `images` from the method that runs first."""

    result: MethodResult
    findings: Findings = Findings()
    stations: tuple[StationUse, ...] = ()
    images: Images | None = None
    evidence: Evidence = field(default_factory=Evidence)  # what it adds for the one estimator


@dataclass(frozen=True)
class Method:
    """`name` is the key in results, the figure's file name and, in camel case, the parameter methods.NAME.

    A method without that parameter is always on.
    """

    name: str
    measure: Callable[[MethodInput], MethodOutput]
    measures_extent: bool = True
    nearest_deg: float | None = None  # if it also reads stations nearer than stations.minDistance
    earth_models: tuple[str, ...] = ()  # ray tables to load at the start, besides ak135

    def unanswered(self, reason: str) -> MethodResult:
        """Its entry in a result when it could not run."""
        return verdicts.unresolved(reason) if self.measures_extent else verdicts.unmeasured(reason)
