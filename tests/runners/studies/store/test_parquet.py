"""Chunks as a Parquet file."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from runners.studies.store.chunks import SimulatedChunk
from runners.studies.store.parquet import DecodedFile, encode
from tests.corridor.support import corridor, outcome, ring


@pytest.mark.parametrize("policies", [["single-hub"], ["immediate", "single-hub", "periodic"]])
@pytest.mark.parametrize("roads", [corridor, ring])
def test_every_column_is_packed_and_comes_back_to_the_last_bit(roads, policies):
    model = roads()
    chunks = [SimulatedChunk(0, name, range(40), outcome(model, name, 40)) for name in policies]
    data = encode([(model.scenario, chunk) for chunk in chunks])
    for number, chunk in enumerate(chunks):
        np.testing.assert_equal(DecodedFile(data)[number], chunk.outcome)
    group = pq.ParquetFile(pa.BufferReader(data)).metadata.row_group(0)
    for column in map(group.column, range(group.num_columns)):
        is_encoded = {"DELTA_BINARY_PACKED", "RLE_DICTIONARY"} & set(column.encodings)
        assert is_encoded or column.compression == "ZSTD", column.path_in_schema
