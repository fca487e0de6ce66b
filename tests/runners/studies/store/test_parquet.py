"""Chunks as a Parquet file."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import runners
from runners.studies.store.chunks import SimulatedChunk
from runners.studies.store.manifest import Manifest
from runners.studies.store.parquet import DecodedFile, encode
from tests.corridor.support import corridor, outcome, ring
from tests.runners.support import SHORT, rows


@pytest.mark.parametrize("policies", [["single-hub"], ["immediate", "single-hub", "periodic"]])
@pytest.mark.parametrize("roads", [corridor, ring])
@pytest.mark.parametrize("keys", [{}, {"leader_saving": 0.04, "platoons_form": "at-hubs"}])
def test_every_column_is_packed_and_comes_back_to_the_last_bit(roads, policies, keys):
    model = roads(**keys)
    chunks = [SimulatedChunk(0, name, range(40), outcome(model, name, 40)) for name in policies]
    data = encode(Manifest(model.scenario, {}, tuple(policies), 0, 40), chunks)
    for number, chunk in enumerate(chunks):
        np.testing.assert_equal(DecodedFile(data)[number], chunk.outcome)
    group = pq.ParquetFile(pa.BufferReader(data)).metadata.row_group(0)
    for column in map(group.column, range(group.num_columns)):
        is_encoded = {"DELTA_BINARY_PACKED", "RLE_DICTIONARY"} & set(column.encodings)
        assert is_encoded or column.compression == "ZSTD", column.path_in_schema


def test_all_files_of_a_sweep_have_the_column_of_leaders(tmp_path, monkeypatch):
    monkeypatch.setenv("CORRIDOR_REPORT", "0")
    runners.sweep(SHORT, {"leader_saving": [0, 0.05]}, ["single-hub"], episodes=1, out=tmp_path)
    leaders = rows(tmp_path)["leaders"].to_pylist()
    assert leaders[:2] == [0, 0]
    assert min(leaders[2:]) > 0
