import pytest

from corridor.errors import InputError
from runners.studies.request.preparing import prepare


def test_a_network_s_numbers_can_be_varied(caplog):
    study = prepare("lakeland", vary={"travel_time_sd_minutes": "0,4", "demand_scale": [0.5]})
    assert [study.model(cell).queues[0].road.is_noisy for cell in (0, 1)] == [False, True]
    assert caplog.text == ""


@pytest.mark.parametrize(
    ("key", "words"),
    [
        ("leave_probability", "is a corridor's key"),
        ("hubs.1.km_to_next", "is a corridor's key"),
        ("network.flows.per", "Vary demand_scale"),
    ],
)
def test_a_network_s_other_keys_cannot(key, words):
    with pytest.raises(InputError, match=words):
        prepare("lakeland", vary={key: "0.5,1"})
