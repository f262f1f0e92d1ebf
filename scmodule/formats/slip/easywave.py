"""easyWave's fault files: one rectangle a line, as options."""

import math
from dataclasses import replace

import numpy as np

from scmodule.earth.geodesy import wrap_deg
from scmodule.earth.moments import moment_nm
from scmodule.formats.notes import note, some_of
from scmodule.model import InputError
from scmodule.source.displacement import reach
from scmodule.source.slip import RIGIDITY_PA, SlipModel

# From the reference point to the centre, in lengths and widths.
_TO_CENTRE = {"c": (0, 0), "mt": (0, 0.5), "bt": (0.5, 0.5), "mb": (0, -0.5), "bb": (0.5, -0.5)}
_OPTIONS = {"-location", "-refpos", "-strike", "-dip", "-rake", "-size", "-slip", "-mw", "-rigidity"}


def parse_easywave(text: str, name: str) -> SlipModel:
    rows, options = [], set()
    for number, line in enumerate(text.splitlines(), 1):
        words = line.partition(";")[0].lower().split()
        if words and not words[0].startswith("#"):
            options |= {word for word in words if word[0] == "-" and word[1:2].isalpha()}
            try:
                rows.append(_rectangle(words))
            except ValueError as error:
                raise InputError(f"line {number}: {error}") from error
    if unknown := sorted(options - _OPTIONS):
        note(f"{name}: these options are not used: {some_of(unknown)}")
    *columns, along, down = np.reshape(rows, (-1, 12)).T
    return SlipModel(*columns).moved(along, down)


def _rectangle(words: list[str]) -> tuple[float, ...]:
    def values(option: str, count: int = 1, default: float | None = None) -> list[float]:
        if option not in words and default is not None:
            return [default] * count
        found = words[words.index(option) + 1 :][:count] if option in words else []
        if len(found) < count:
            numbers = "number" if count == 1 else "numbers"
            raise ValueError(f"{option} with {count} {numbers} is missing")
        return [float(word) for word in found]

    longitude, latitude, depth_km = values("-location", 3)
    (rigidity_pa,), (magnitude,) = values("-rigidity", default=RIGIDITY_PA), values("-mw", default=0)
    (length_km, width_km), (slip_m,) = values("-size", 2, 0), values("-slip", default=math.nan)
    if magnitude:
        potency = moment_nm(magnitude) / rigidity_pa / 1e6
        if not length_km:  # easyWave's own rule: L = 2W, sized by the slip or by JMA's law
            length_km = math.sqrt(2 * potency / slip_m) if slip_m > 0 else 10 ** (0.5 * magnitude - 1.8)
            width_km = length_km / 2
        slip_m = potency / (length_km * width_km) if math.isnan(slip_m) else slip_m
    elif math.isnan(slip_m) or not length_km:
        raise ValueError("either -mw, or -size and -slip, are needed")
    reference = "".join(words[words.index("-refpos") + 1 :][:1]) if "-refpos" in words else "c"
    if reference not in _TO_CENTRE:
        raise ValueError(f"-refpos {reference.upper()} is not one of C, MT, BT, MB and BB")
    angles = (values(option)[0] for option in ("-strike", "-dip", "-rake"))
    return (
        latitude,
        longitude,
        depth_km,
        length_km,
        width_km,
        *angles,
        slip_m,
        rigidity_pa,
        *_TO_CENTRE[reference],
    )


def easywave_text(model: SlipModel, comment: str) -> str:
    """Depths are rounded up, since easyWave refuses a top edge above ground.

    Longitudes run on past the date line in the turn of the displacement grid.
    """
    window = reach(model)
    centre = (window.west + window.east) / 2
    model = replace(model, longitude=centre + wrap_deg(model.longitude - centre))
    lines = [f"; {comment}"]
    for latitude, longitude, depth, length, width, strike, dip, rake, slip, rigidity in zip(
        *model.arrays().values(), strict=True
    ):
        lines.append(
            f"-location {longitude:.6f} {latitude:.6f} {depth + 2e-4:.4f} -refpos C -strike {strike:.4f} "
            f"-dip {dip:.5f} -rake {rake:.4f} -size {length:.4f} {width:.4f} "
            f"-slip {slip:.6f} -rigidity {rigidity:.6g}"
        )
    return "\n".join(lines) + "\n"
