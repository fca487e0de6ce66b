"""The results of a run, a comparison or a sweep, whether just made or read from a folder."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from corridor.errors import InputError
from runners.studies.statistics.exports import as_dict
from runners.studies.statistics.statistics import Statistics
from runners.studies.store.chunks import Chunk, SimulatedChunk
from runners.studies.terminal.tables import as_html, as_text

if TYPE_CHECKING:
    import pyarrow as pa


class Results(Statistics):
    """What `run`, `compare`, `sweep` and `open_results` return. It prints as the command's table.

    `summary()` gives each policy's figures. `difference`, `ratio` and `loss_percent` compare two
    policies on the same episodes, and `to_arrow()` gives every row. `cell` is an index into
    `cells`, and only a sweep has more than one. An unknown policy or cell raises `InputError`.

    The attribute `bound` is a `Bound` or None, and `folder` is the result folder or None.
    """

    def as_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return as_dict(self)

    def to_arrow(self) -> "pa.Table":
        """A row for each cell, policy, episode and hub, as a result folder holds them."""
        import pyarrow as pa
        import pyarrow.parquet as pq

        from runners.studies.store.parquet import encode

        def encoded(cell: int, policy: str, chunk: Chunk) -> bytes:
            loaded = SimulatedChunk(cell, policy, chunk.episodes, chunk.load())
            return encode(self.manifest, [loaded])

        files = (
            encoded(cell, policy, chunk)
            for cell in range(len(self.cells))
            for policy in self.policies
            for chunk in self._chunks_of(policy, cell)
        )
        tables = [pq.ParquetFile(pa.BufferReader(file)).read(use_threads=False) for file in files]
        if not tables:
            raise InputError(f"{self.folder} holds no finished episode yet, so there are no rows.")
        return pa.concat_tables(tables).replace_schema_metadata()

    def _repr_html_(self) -> str:
        return as_html(self)

    def __str__(self) -> str:
        return as_text(self)

    def __repr__(self) -> str:
        return (
            f"<Results of {self.scenario.name!r}: {len(self.cells)} cell(s), "
            f"{self.manifest.episodes} episode(s) of {', '.join(self.policies)}>"
        )


def open_results(folder: str | os.PathLike[str]) -> Results:
    """Return the `Results` that a folder holds now, even if it is unfinished or being written.

    `folder` is one that `out=` or `--out` wrote. Raises `InputError` if it is not.

    >>> import runners
    >>> _ = runners.run("e4", "immediate", episodes=5, out="study")
    >>> open_results("study").finished_share
    1.0
    """
    from runners.studies.store.folder import Folder

    store = Folder(folder_path("folder", folder))
    store.warn_of_damage("left out until the command that wrote the folder is run again")
    return Results(store, store.path)


def folder_path(name: str, value: object) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{name} must be the path of a folder, not {value!r:.60}.")
    return Path(os.fsdecode(value))
