"""A chunk as a Parquet file."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from runners.store.parquet import decode, encode
from tests.corridor.support import corridor, outcome, ring


@pytest.mark.parametrize("roads", [corridor, ring])
def test_every_column_is_packed_and_comes_back_to_the_last_bit(roads):
    model = roads()
    tallies = outcome(model, "single-hub", 40)
    data = encode(0, "single-hub", model.scenario, range(40), tallies)
    np.testing.assert_equal(decode(data), tallies)
    group = pq.ParquetFile(pa.BufferReader(data)).metadata.row_group(0)
    for column in map(group.column, range(group.num_columns)):
        is_encoded = {"DELTA_BINARY_PACKED", "RLE_DICTIONARY"} & set(column.encodings)
        assert is_encoded or column.compression == "ZSTD", column.path_in_schema
