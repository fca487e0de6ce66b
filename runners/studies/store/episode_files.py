"""The files in `episodes/`: which chunks go into one, and its name.

A file is one chunk, or in format 3 a bundle: the same episodes of all policies in consecutive
cells. Its name says which it holds and carries a checksum of its bytes, so there is no index that
could disagree with the files.
"""

import re
import zlib
from collections.abc import Iterator, Sequence
from itertools import groupby

from runners.studies.store.chunks import (
    Coverage,
    EncodedFile,
    Outcomes,
    SimulatedChunk,
    for_sending,
)
from runners.studies.store.manifest import Manifest

_NAME = re.compile(r"(?:cell(\d+)-policy(\d+)|cells(\d+)-(\d+))-(\d+)-(\d+)-[0-9a-f]{8}\.parquet")


def encoded(manifest: Manifest, chunks: Sequence[SimulatedChunk]) -> list[EncodedFile]:
    from runners.studies.store import parquet  # which loads PyArrow

    files = []
    for some in _by_file(manifest, chunks):
        data = parquet.encode(manifest, some)
        files.append(named(manifest, EncodedFile(Coverage.of(some), for_sending(data))))
    return files


def decoded(data: bytes) -> Outcomes:
    from runners.studies.store import parquet

    return parquet.DecodedFile(data)


def _by_file(
    manifest: Manifest, chunks: Sequence[SimulatedChunk]
) -> Iterator[list[SimulatedChunk]]:
    """The chunks of each file. Neighbouring cells with the same episodes share one, a bundle.

    A cell on its own gets a file for each chunk, since it may be large, and its policies are read
    one at a time.
    """
    cells = [list(some) for _, some in groupby(chunks, lambda chunk: chunk.cell)]

    def bundle_key(place: int) -> object:
        """Equal for neighbours that may share a file."""
        own = cells[place]
        has_all = tuple(chunk.policy for chunk in own) == manifest.policies
        if manifest.has_bundles and has_all and len({chunk.episodes for chunk in own}) == 1:
            return own[0].cell - place, own[0].episodes  # equal as long as no cell is skipped
        return place

    for _, places in groupby(range(len(cells)), bundle_key):
        together = [chunk for place in places for chunk in cells[place]]
        if together[0].cell < together[-1].cell:
            yield together
        else:
            yield from ([chunk] for chunk in together)


def named(manifest: Manifest, file: EncodedFile) -> EncodedFile:
    cells, policies, episodes = file.coverage
    if len(cells) > 1:
        which = f"cells{cells[0]:05}-{cells[-1]:05}"
    else:
        which = f"cell{cells[0]:05}-policy{manifest.policies.index(policies[0]):02}"
    stem = f"{which}-{episodes[0]:09}-{episodes[-1]:09}"
    return file._replace(name=f"{stem}-{_checksum(manifest, stem, file.view)}.parquet")


def coverage_of(manifest: Manifest, name: str) -> Coverage | None:
    """What a file holds if it is intact, or None if the name is not one of ours."""
    if not (parts := _NAME.fullmatch(name)):
        return None
    cell, policy, first_cell, last_cell, first, last = (int(n or 0) for n in parts.groups())
    episodes = range(first, last + 1)
    if parts[1]:
        return Coverage(range(cell, cell + 1), manifest.policies[policy : policy + 1], episodes)
    return Coverage(range(first_cell, last_cell + 1), manifest.policies, episodes)


def is_intact(manifest: Manifest, name: str, data: bytes) -> bool:
    stem, _, checksum = name.removesuffix(".parquet").rpartition("-")
    return checksum == _checksum(manifest, stem, data)


def _checksum(manifest: Manifest, stem: str, data: bytes | memoryview) -> str:
    """Covers the name and the folder's id too, so a renamed or foreign file fails it."""
    return f"{zlib.crc32(data, zlib.crc32(f'{manifest.id}/{stem}'.encode())):08x}"
