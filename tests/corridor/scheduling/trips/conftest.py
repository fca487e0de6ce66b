import pytest

from corridor.scheduling.trips.options import TripOptions
from corridor.scheduling.trips.reading import read_trips
from tests.corridor.scheduling.trips.samples import SCENARIO


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", scenario=SCENARIO, **options):
        (tmp_path / "t.csv").write_text(text, encoding=encoding)
        return read_trips(scenario, TripOptions(file=str(tmp_path / "t.csv"), **options))

    return read
