"""`scrupture slab`: fetch the Slab2 depth grids (Hayes et al. 2018) that sources are built on."""

import argparse
from pathlib import Path

ARCHIVE = "https://www.sciencebase.gov/catalog/file/get/5aa1b00ee4b0b1c392e86467?name=Slab2Distribute_Mar2018.tar.gz"
_MAX_ARCHIVE_BYTES = 1_000_000_000


def run(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser("scrupture slab", description=__doc__.partition(": ")[2])
    parser.add_argument(
        "regions", nargs="*", metavar="REGION", help="such as sum, sam, kur or alu; default: all"
    )
    parser.add_argument("--url", default=ARCHIVE, help="the archive (140 MB), or the path of a copy")
    parser.add_argument(
        "--output", type=Path, metavar="DIR", help="default: the cache, where all commands look"
    )
    given = parser.parse_args(arguments)

    import tarfile
    import tempfile
    import zlib

    from scmodule.formats.grids.slabs import read_interface, slab_folder, unpack_slab2
    from scmodule.model import InputError

    regions = [region.lower() for region in given.regions]
    with tempfile.TemporaryDirectory() as scratch:
        path = _download(given.url, Path(scratch, "archive")) if "://" in given.url else Path(given.url)
        try:
            with path.open("rb") as archive:
                grids = unpack_slab2(archive, given.output or slab_folder(), regions)
        except (tarfile.TarError, EOFError, zlib.error) as error:
            raise InputError(f"this is not the whole Slab2 archive: {error}") from error
    for grid in grids:
        try:
            print(f"{grid}: {sum(map(len, read_interface(grid)))} columns of patches")
        except InputError as error:
            print(error)
    if (missing := set(regions) - {grid.name[:3] for grid in grids}) or not grids:
        raise InputError(f"the archive has no depth grid for {', '.join(sorted(missing)) or 'any region'}")
    return 0


def _download(url: str, path: Path) -> Path:
    import httpx

    from scmodule.formats.text import without_password

    try:
        with (
            httpx.stream("GET", url, follow_redirects=True, timeout=120) as response,
            path.open("wb") as file,
        ):
            for chunk in response.raise_for_status().iter_bytes():
                file.write(chunk)
                if file.tell() > _MAX_ARCHIVE_BYTES:
                    raise OSError(
                        f"the download exceeds {_MAX_ARCHIVE_BYTES // 10**6} MB, so it is not Slab2"
                    )
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        raise OSError(without_password(f"cannot fetch {url}: {error}")) from None
    return path
