"""The choices that shape a source."""

from dataclasses import dataclass, field

from scmodule.earth.patches import Mesh
from scmodule.earth.slab_fits import built_in_interfaces
from scmodule.model import InputError
from scmodule.source.displacement import HALF_SPACE, Greens
from scmodule.source.scaling.generator import SHAPES
from scmodule.source.scaling.laws import LAWS
from scmodule.source.slip import RIGIDITY_PA


@dataclass(frozen=True)
class SourceOptions:
    """`shape` is that of a source from the magnitude alone; `rake_deg` is assumed on a plate interface.

    `inversion_rigidity_pa` turns inverted slip into moment, and does not change the slip. By default the
    rigidity grows with depth, so that magnitudes compare with seismic ones.

    The event's magnitude and mechanism are evidence among the rest, unless they are to be kept.
    """

    interfaces: tuple[Mesh, ...] = field(default_factory=built_in_interfaces)
    law: str = "strasser"
    shape: str = "gaussian"
    rigidity_pa: float = RIGIDITY_PA
    rake_deg: float = 90.0
    greens: Greens = HALF_SPACE
    inversion_rigidity_pa: float | None = None
    keeps_magnitude: bool = False
    keeps_mechanism: bool = False

    def __post_init__(self) -> None:
        for what, value, allowed in (("scaling law", self.law, LAWS), ("slip shape", self.shape, SHAPES)):
            if value not in allowed:
                raise InputError(f"unknown {what} {value!r}: use one of {', '.join(allowed)}")
        if not 1e9 <= self.rigidity_pa <= 200e9:
            raise InputError(f"a rigidity of {self.rigidity_pa / 1e9:g} GPa lies outside 1 to 200 GPa")
