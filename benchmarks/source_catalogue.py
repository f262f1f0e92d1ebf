"""Sources from hypocentre and magnitude alone, against the styles of faulting in a catalogue of tensors.

python benchmarks/source_catalogue.py FILE

FILE is a CSV with lon, lat, depth_km and the tensor's mrr, mtt, mpp, mrt, mrp and mtp in dyne cm.
"""

import csv
import sys
import time
from collections import Counter
from datetime import UTC, datetime

import numpy as np

from scmodule.earth.mechanisms import moment_tensor, tensor_from_spherical
from scmodule.earth.moments import moment_magnitude
from scmodule.model import Event
from scmodule.source.estimate import estimate_source
from scmodule.source.options import SourceOptions

DEEPEST_KM = 70
NM_PER_DYNE_CM = 1e-7


def style(tensor):
    """By which principal axis is steepest."""
    return ("normal", "strike-slip", "thrust")[np.argmax(np.abs(np.linalg.eigh(tensor)[1][2]))]


def style_of(model):
    tensors = moment_tensor(np.c_[model.strike_deg, model.dip_deg, model.rake_deg])
    return style(np.tensordot(model.moments_nm, tensors, 1))


def main(path):
    options, counts, seconds = SourceOptions(), Counter(), []
    with open(path, encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if float(row["depth_km"]) <= DEEPEST_KM]
    for row in rows:
        components = [float(row[name]) for name in ("mrr", "mtt", "mpp", "mrt", "mrp", "mtp")]
        tensor = NM_PER_DYNE_CM * tensor_from_spherical(components)
        magnitude = moment_magnitude(float(np.linalg.norm(tensor) / np.sqrt(2)))
        hypocentre = (float(row[name]) for name in ("lat", "lon", "depth_km"))
        event = Event("catalogue", datetime.now(UTC), *hypocentre, magnitude, "Mw")
        start_s = time.process_time()
        source = estimate_source(event, None, (), None, options).source
        seconds.append(time.process_time() - start_s)
        styles = [style_of(member.model) for member in source.members] if source else []
        true = style(tensor)
        for name in (true, "all"):
            counts[name, "events"] += 1
            counts[name, "source"] += bool(source)
            counts[name, "preferred"] += styles[:1] == [true]
            counts[name, "member"] += true in styles
    columns = ("events", "source", "preferred", "member")
    print(f"{'true style':12}", *(f"{column:>10}" for column in columns))
    for name in ("thrust", "strike-slip", "normal", "all"):
        print(f"{name:12}", *(f"{counts[name, column]:10}" for column in columns))
    print(f"CPU time of a source: median {np.median(seconds):.2f} s, at most {max(seconds):.2f} s")


if __name__ == "__main__":
    main(sys.argv[1])
