"""Chunks as the bytes of a Parquet file, and back."""

import json
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from corridor.arrays import Ints
from corridor.scenario.schema import Scenario
from corridor.simulation.accounts.outcome import (
    LARGEST,
    NOT_STORED,
    EpisodeRows,
    HourlyTotals,
    Outcome,
    Tally,
)
from runners.studies.store.chunks import SimulatedChunk
from runners.studies.store.manifest import Manifest

_TOTALS = "corridor.totals"
_CHUNK_ROWS = "corridor.chunk_rows"  # only in a file of several chunks
_ROADS = "roads"
_IN_ROADS = f"{_ROADS}.list.element."  # how Parquet names the fields of its entries
_MOST_WAITING = "most_waiting"  # of a whole hub, so not among the fields of its roads
_OPTIONAL = ("leaders", "forming_trucks")  # They are 0 in results that do not store them.
_BY_ROAD = [name for name in EpisodeRows._fields if name not in (_MOST_WAITING, *_OPTIONAL)]


def _columns_by_road(manifest: Manifest) -> list[str]:
    """All files of a folder have the same columns, so a key's column comes only with the key."""
    names = list(_BY_ROAD)
    if manifest.ever_sets("leader_saving"):
        names.append("leaders")
    if manifest.scenario.platoons_form == "at-hubs":
        names.append("forming_trucks")
    return names


def encode(manifest: Manifest, chunks: Sequence[SimulatedChunk]) -> bytes:
    """A row per chunk, episode and hub. What is summed over the episodes goes into the metadata."""
    names = _columns_by_road(manifest)
    tables = [_rows(chunk, manifest.scenario_as_read(chunk.cell), names) for chunk in chunks]
    totals = [_totals(chunk.outcome) for chunk in chunks]
    if len(chunks) == 1:
        table, metadata = tables[0], {_TOTALS: totals[0]}
    else:
        table = pa.concat_tables(tables).unify_dictionaries().combine_chunks()
        metadata = {f"{_TOTALS}.{number}": text for number, text in enumerate(totals)}
        metadata[_CHUNK_ROWS] = json.dumps([len(one) for one in tables])
    whole_numbers = [field.name for field in table.schema if field.type == pa.int64()]
    whole_numbers += [_IN_ROADS + name for name in names if name in whole_numbers]
    sink = pa.BufferOutputStream()
    with pq.ParquetWriter(
        sink,
        table.schema,
        store_schema=False,  # so that readers get the names as plain strings
        use_dictionary=["policy", "hub", _IN_ROADS + "to"],
        column_encoding=dict.fromkeys(whole_numbers, "DELTA_BINARY_PACKED"),
        # The other columns would not shrink.
        compression=dict.fromkeys(["profit", _IN_ROADS + "profit"], "zstd"),
        write_statistics=["cell", "episode"],
    ) as writer:
        writer.write_table(table)
        writer.add_key_value_metadata(metadata)
    return bytes(sink.getvalue())


def _rows(chunk: SimulatedChunk, scenario: Scenario, names: Sequence[str]) -> pa.Table:
    cell, policy, episodes, outcome = chunk
    hubs, first = scenario.hub_names, scenario.first_legs
    rows = len(episodes) * len(hubs)
    columns = {
        "cell": np.full(rows, cell, np.int64),
        "policy": _names(np.zeros(rows, np.int32), [policy]),
        "episode": np.arange(episodes.start, episodes.stop, dtype=np.int64).repeat(len(hubs)),
        "hub": _names(np.tile(np.arange(len(hubs), dtype=np.int32), len(episodes)), hubs),
    }
    by_road = {
        name: np.stack([getattr(tally.rows, name) for tally in outcome], axis=1) for name in names
    }
    for name, values in by_road.items():
        combine = np.maximum if name in LARGEST else np.add
        columns[name] = combine.reduceat(values, first, axis=1).ravel()
    if scenario.network:
        ends = pa.array([leg.to for leg in scenario.legs] * len(episodes), pa.string())
        roads = pa.StructArray.from_arrays(
            [ends, *(values.ravel() for values in by_road.values())], ["to", *by_road]
        )
        starts = np.add.outer(np.arange(len(episodes)) * len(outcome), first)
        columns[_ROADS] = pa.ListArray.from_arrays(np.append(starts, len(roads)), roads)
    most = np.stack([outcome[road].rows.most_waiting for road in first], axis=1).ravel()
    columns[_MOST_WAITING] = pa.array(most, mask=most == NOT_STORED)
    return pa.table(columns)


def _totals(outcome: Outcome) -> str:
    totals = [
        {
            "hourly": {name: column.tolist() for name, column in tally.hourly._asdict().items()},
            "waits": tally.waits.tolist(),
        }
        for tally in outcome
    ]
    return json.dumps(totals, separators=(",", ":"))


def _names(indices: Ints, names: Sequence[str]) -> pa.DictionaryArray:
    return pa.DictionaryArray.from_arrays(indices, pa.array(names, pa.string()))


class DecodedFile:
    """A file's outcomes by number. Each is taken from the rows only when it is asked for."""

    def __init__(self, data: bytes) -> None:
        file = pq.ParquetFile(pa.BufferReader(data), pre_buffer=False)
        names = file.schema_arrow.names
        stored = [_ROADS, _MOST_WAITING] if _ROADS in names else EpisodeRows._fields
        wanted = [name for name in stored if name in names]
        self._table = file.read(wanted, use_threads=False).replace_schema_metadata()
        metadata = file.metadata.metadata
        if rows := json.loads(metadata.get(_CHUNK_ROWS.encode(), "[]")):
            self._totals = [metadata[f"{_TOTALS}.{at}".encode()] for at in range(len(rows))]
        else:
            self._totals, rows = [metadata[_TOTALS.encode()]], [len(self._table)]
        self._starts = [0, *accumulate(rows)]

    def __getitem__(self, number: int) -> Outcome:
        start, stop = self._starts[number : number + 2]
        return _outcome(self._table[start:stop], json.loads(self._totals[number]))


def _outcome(table: pa.Table, totals: list[dict[str, Any]]) -> Outcome:
    names = table.column_names
    most = (
        table[_MOST_WAITING].to_numpy()
        if _MOST_WAITING in names
        else np.full(len(table), NOT_STORED)
    )
    if _ROADS in names:
        roads = table[_ROADS].combine_chunks()
        most, table = (
            most.repeat(np.diff(roads.offsets.to_numpy())),
            pa.Table.from_struct_array(roads.flatten()),
        )
    # A corridor's hubs have one road each, so its rows are those of roads already.
    stored = {name: np.zeros(len(table), np.int64) for name in _OPTIONAL}
    stored |= {name: table[name].to_numpy() for name in table.column_names if name != "to"}
    stored[_MOST_WAITING] = most
    columns = [stored[name].reshape(-1, len(totals)).T.copy() for name in EpisodeRows._fields]
    return tuple(
        Tally(
            EpisodeRows(*(column[road] for column in columns)),
            HourlyTotals(*(np.array(summed["hourly"][name]) for name in HourlyTotals._fields)),
            np.array(summed["waits"], np.int64),
        )
        for road, summed in enumerate(totals)
    )
