"""The channels between served hubs, on loopback."""

import time

import pytest

from actors.channels.sockets import KeyPair
from actors.serving.addresses import Address, address_of
from actors.serving.keys import own_keys, peer_keys
from actors.serving.peers import KEPT_FRAMES, Peer, Peers
from corridor.coordinating.terms import terms_of
from corridor.errors import InputError
from corridor.loading import load_scenario
from corridor.policies.catalogue import built_in_policy
from tests.runners.serving.support import free_ports

KEYS = {name: KeyPair.make() for name in "ABC"}


@pytest.fixture
def opened():
    addresses = {name: Address(port=port) for name, port in zip("ABC", free_ports(3), strict=True)}
    running = {}

    def open_hub(name, peers, /, policy="distributed", **settings):
        """Opening a hub again restarts it."""
        if name in running:
            running.pop(name).close()
        terms = terms_of(load_scenario("e4", settings), built_in_policy(policy), 0)
        listed = {peer: Peer(addresses[peer], KEYS[peer].public) for peer in peers}
        running[name] = Peers(addresses[name], KEYS[name], listed, terms)
        return running[name]

    yield open_hub
    for one in running.values():
        one.close()


def exchange(hubs, is_done):
    """What each hub receives, until that is enough."""
    received, deadline = [[] for _ in hubs], time.monotonic() + 30
    while not is_done(*received):
        assert time.monotonic() < deadline, received
        for hub, own in zip(hubs, received, strict=True):
            own += hub.receive()
        time.sleep(0.01)
    return received


def test_only_listed_peers_are_heard_and_each_under_its_own_name(opened):
    middle, stranger = opened("B", "A"), opened("C", "B", name="Another label")
    stranger.tell("B", {"step": 1})
    time.sleep(0.3)
    first = opened("A", "B", name="Another label")
    first.tell("B", {"step": 2})
    heard, *_ = exchange([middle, first, stranger], lambda heard, *_: heard)
    assert {(one.peer, one.content["step"]) for one in heard} == {("A", 2)}


def test_a_peer_that_is_down_blocks_nothing_and_gets_the_latest_when_it_is_back(opened):
    first, last = opened("A", "B"), 3 * KEPT_FRAMES
    for step in range(last):
        first.tell("B", {"step": step})
    for _ in range(2):  # started late, and then restarted
        heard, _ = exchange(
            [opened("B", "A"), first],
            lambda heard, _: {one.content["step"] for one in heard} >= {*range(last - 400, last)},
        )
        assert len(heard) < last


@pytest.mark.parametrize(
    ("other", "words"),
    [({"policy": "two-hub"}, "'two-hub'"), ({"demand_scale": 2}, "differs in 'demand_scale'")],
)
def test_hubs_with_other_terms_refuse_each_other_and_both_say_why(opened, other, words):
    first, second = opened("A", "B"), opened("B", "A")
    first.tell("B", {"step": 1})
    exchange([first, second], lambda _, heard: heard)
    for received in exchange([first, opened("B", "A", **other)], lambda one, two: one and two):
        assert all(words in one.refusal and one.content is None for one in received)


def test_a_port_that_is_taken_is_named(opened):
    taken = address_of(opened("A", "B").endpoint, "--listen")
    with pytest.raises(InputError, match=f"Cannot listen on tcp://127.0.0.1:{taken.port}"):
        Peers(taken, KEYS["B"], {}, {})


def test_an_address_is_on_loopback_unless_it_names_a_host():
    texts = ["7001", ":7001", "localhost:7001", "tcp://127.0.0.1:7001", "[::1]:7001"]
    found = [address_of(text, "--peer") for text in texts]
    assert found == [("127.0.0.1", 7001)] * 4 + [("::1", 7001)]


def test_key_files_name_their_hub_and_a_bad_one_is_refused(tmp_path):
    keys = own_keys(tmp_path, "../Å")
    (tmp_path / "peers" / "any.key").write_bytes((tmp_path / "public.key").read_bytes())
    assert peer_keys(tmp_path, ["../Å"]) == {"../Å": keys.public}
    (tmp_path / "peers" / "bad.key").write_text('{"hub": "B", "key": "short"}')
    with pytest.raises(InputError, match=r"bad\.key is not a key"):
        peer_keys(tmp_path, ["B"])
