"""`scrupture slab`: fetch Slab2's depth grids (Hayes et al. 2018), in place of the built-in fits."""

import argparse
from pathlib import Path

from scmodule.cli.source_arguments import parse_and_log

ARCHIVE = "https://www.sciencebase.gov/catalog/file/get/5aa1b00ee4b0b1c392e86467?name=Slab2Distribute_Mar2018.tar.gz"


def run(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser("scrupture slab", description=__doc__.partition(": ")[2])
    parser.add_argument(
        "regions", nargs="*", metavar="REGION", help="such as sum, sam, kur or alu; default: all"
    )
    parser.add_argument("--url", default=ARCHIVE, help="the archive (140 MB), or the path of a copy")
    parser.add_argument(
        "--output", type=Path, metavar="DIR", help="default: the cache, where all commands look"
    )
    given = parse_and_log(parser, arguments)

    from scmodule.downloads.slab2 import fetch_slab2
    from scmodule.formats.grids.slabs import read_interface, slab_folder
    from scmodule.model import InputError

    regions = [region.lower() for region in given.regions]
    grids = fetch_slab2(given.url, given.output or slab_folder(), regions)
    for grid in grids:
        try:
            print(f"{grid}: {sum(map(len, read_interface(grid)))} columns of patches")
        except InputError as error:
            print(error)
    if (missing := set(regions) - {grid.name[:3] for grid in grids}) or not grids:
        raise InputError(f"the archive has no depth grid for {', '.join(sorted(missing)) or 'any region'}")
    return 0
