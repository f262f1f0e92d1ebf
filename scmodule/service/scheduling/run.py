"""The gathering and analysis of records for one hypocentre and magnitude."""

import time
from dataclasses import dataclass, field

from scmodule import pipeline
from scmodule.pipeline.state import Inputs
from scmodule.service.scheduling.pace import LivePace
from scmodule.waveforms.feed import Feed


@dataclass(eq=False)
class Run:
    """Only the event's one running pass touches `feed`, `pace`, `memory` and `samples`.

    `samples` counts those last analysed. A `late` run follows a final revision.
    """

    inputs: Inputs
    feed: Feed
    pace: LivePace
    memory: pipeline.Memory = field(default_factory=pipeline.Memory)
    samples: int = 0
    late: bool = False
    started_epoch_s: float = field(default_factory=time.time)
