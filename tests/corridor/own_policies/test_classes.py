import dataclasses
import pickle
import re

import pytest

from corridor.errors import InputError, PolicyError
from corridor.own_policies.finding import find_policies, find_policy
from corridor.simulation.episodes import simulate
from tests.corridor import reference
from tests.corridor.support import corridor, hubs_after, outcome, planned, ring, rows


def policy(release, information="single-hub", **more):
    return type("Mine", (), {"information": information, "release": release, **more})


def test_a_class_can_do_what_a_built_in_policy_does():
    mine = policy(lambda self, view: view.queue)
    assert rows(outcome(corridor(), mine)) == rows(outcome(corridor(), "immediate"))


def test_partial_releases_leave_from_the_front():
    model = corridor(travel_time_sd_minutes=5)
    hubs = hubs_after(model, policy(lambda self, view: 2 * (view.queue > 2)), episodes=1)
    plain = reference.run_episode(model, 0, 0, lambda queue, step, length, *_: 2 * (length > 2))
    for hub, releases in zip(hubs, plain, strict=True):
        assert hub.released[0].tolist() == reference.sizes_by_step(releases, 120)


def views_of(model, information, window=None):
    seen = []

    def release(self, view):
        seen.append(view)
        return view.queue * (view.queue > 2)

    hubs = hubs_after(model, policy(release, information), episodes=1, window=window)
    return seen, hubs


def test_each_structure_adds_only_its_own_fields():
    def fields_of(information):
        return {field.name for field in dataclasses.fields(views_of(corridor(), information)[0][0])}

    routes = {"destinations", "announced_destinations", "shared_km"}
    assert fields_of("distributed-routes") == fields_of("distributed") | routes
    routes.add("joining_destinations")
    assert fields_of("centralized-routes") == fields_of("centralized") | routes
    fields, more = set(), ("stay_probability", "stay_probabilities", "messages")
    for information, added in [
        ("single-hub", None),
        ("two-hub", {"since_upstream"}),
        ("distributed", {"announced", "announced_by", "lookahead_steps", *more}),
        ("centralized", {"staying", "joining"}),
    ]:
        now = fields_of(information)
        assert added is None or now - fields == added
        fields = now


def test_a_centralized_view_tells_the_arrivals_to_come():
    seen, hubs = views_of(corridor(km=(40, 60)), "centralized")
    for view in seen[120:]:
        expected = list(view.joining)
        for platoon, staying in zip(view.announced, view.staying, strict=True):
            assert staying <= platoon.size
            if platoon.due_in_steps <= len(expected):
                expected[platoon.due_in_steps - 1] += staying
        assert expected == hubs[1].arrivals[0, view.step + 1 : view.step + 13].tolist()
    assert any(view.announced for view in seen)


def test_views_do_not_depend_on_the_window():
    model = corridor(travel_time_sd_minutes=3)
    assert views_of(model, "centralized", window=1)[0] == views_of(model, "centralized")[0]


def test_memory_is_kept_per_hub_and_episode():
    class EveryFifthCall:
        information, calls = "single-hub", 0

        def release(self, view):
            self.calls += 1
            assert self.calls == view.step + 1
            return view.queue * (self.calls % 5 == 0)

    assert all(
        hub.rows.longest_wait_steps.max() == 4 for hub in outcome(corridor(), EveryFifthCall)
    )


@pytest.mark.parametrize(
    ("release", "words"),
    [
        (lambda self, view: view.queue + 1, "It must return an int from 0 to"),
        (lambda self, view: -1, "returned -1"),
        (lambda self, view: 0.0, "returned 0.0"),
        (lambda self, view: False, "returned False"),
        (lambda self, view: None, "returned None"),
        (lambda self, view: 1 // 0, "ZeroDivisionError"),
        (lambda self, view: view.announced, "With single-hub information a view holds: hub,"),
    ],
)
def test_a_faulty_decision_names_policy_hub_and_step(release, words):
    def at_b(self, view):
        return release(self, view) if (view.hub, view.step) == ("B", 7) else 0

    with pytest.raises(PolicyError, match=r"Policy Mine, at hub B, step 7 \(00:07\)") as caught:
        outcome(corridor(), policy(at_b))
    assert words in str(caught.value)


def test_a_policy_from_a_file_needs_the_file_no_more(tmp_path, capsys):
    file = tmp_path / "mine.py"
    file.write_text(
        "from dataclasses import dataclass\n@dataclass\nclass Now:\n"
        "    information: str = 'two-hub'\n"
        "    def release(self, view):\n        print('hello')\n        return view.queue\n"
    )
    model = corridor(hours=0.25)
    sent = pickle.dumps(planned(model, f"{file}:Now"))
    file.unlink()
    found = simulate(model, pickle.loads(sent), 0, range(3))
    assert rows(found) == rows(outcome(model, "immediate"))
    assert capsys.readouterr().out == ""


def test_changed_code_has_another_fingerprint():
    def hold(self, view):
        return 0

    variants = [policy(hold), policy(hold, limit=3), policy(lambda self, view: view.queue)]
    assert len({find_policy(variant).fingerprint for variant in variants}) == 3
    assert find_policy(policy(hold)).fingerprint == find_policy(variants[0]).fingerprint


@pytest.mark.parametrize(
    ("text", "name", "words"),
    [
        ("class Mine: release = 1", ":Mien", "Did you mean 'Mine'?"),
        ("class Mine: pass", ":Mine", "must declare what it knows"),
        ("class Mine: information = 'two_hub'", ":Mine", "Did you mean 'two-hub'?"),
        ("class Mine: information = 'two-hub'", ":Mine", "needs a method release"),
        ("class Mine(: pass", ":Mine", "SyntaxError"),
        ("\nimport nothing_such", ":Mine", "(mine.py, line 2)"),
        ("class Mine: pass", "", "name the class too"),
    ],
)
def test_a_faulty_file_is_refused(tmp_path, text, name, words):
    (tmp_path / "mine.py").write_text(text)
    with pytest.raises(InputError, match=re.escape(words)):
        find_policy(f"{tmp_path / 'mine.py'}{name}")


@pytest.mark.parametrize(
    ("names", "words"),
    [
        (["centralised"], "Did you mean 'centralized'?"),
        (["two-hub", "two-hub"], "named twice"),
        ([], "at least one"),
        ([policy(print, name="two-hub")], "built-in"),
        ([policy(print)()], "Pass the class itself"),
    ],
)
def test_a_faulty_list_of_policies_is_refused(names, words):
    with pytest.raises(InputError, match=re.escape(words)):
        find_policies(names)


def test_on_a_network_each_hubs_queue_is_asked_and_told_its_road_and_what_feeds_it():
    model, seen = ring(travel_time_sd_minutes=6, network={"hubs": list("ABCD")}), []

    class Noting:
        information = "centralized"

        def release(self, view):
            self.road = getattr(self, "road", view.to)
            assert self.road == view.to
            seen.append(view)
            return view.queue * (view.queue > 1)

    ran = hubs_after(model, Noting, episodes=1)
    plain = reference.run_episode(model, 0, 0, lambda s, step, *_: ran[s.index].released[0, step])
    queues = {
        (queue.name, queue.to, queue.road.km): queue for queue in model.queues if queue.name != "E"
    }
    assert len(seen) == 120 * len(queues)
    for view in seen:
        queue, expected = queues[view.hub, view.to, view.km], []
        for source, origin, road, share, *_ in queue.turns:
            for step, arrival, trucks, *_ in plain[source]:
                due = step + road.travel_steps - view.step
                coming = sum(queue.index in truck.route for truck in trucks)
                may_come = step < view.step < step + road.longest_steps and due <= 12
                if may_come and not (coming and arrival <= view.step):
                    expected.append(((due, len(trucks)), origin, share, coming))
        shown = view.announced, view.announced_by, view.stay_probabilities, view.staying
        assert sorted(zip(*shown, strict=True)) == sorted(expected)
    assert any(len(set(view.announced_by)) > 1 for view in seen)


@pytest.mark.parametrize("information", ["distributed-routes", "centralized-routes"])
@pytest.mark.parametrize("roads", [corridor, ring])
def test_the_destinations_shown_are_those_of_the_trucks(roads, information):
    model, seen = roads(travel_time_sd_minutes=6), []

    def release(self, view):
        seen.append(view)
        return 2 * (view.queue > 2)

    ran = hubs_after(model, policy(release, information), episodes=1)
    plain = reference.run_episode(model, 0, 0, lambda q, step, *_: ran[q.index].released[0, step])
    queues = {(queue.name, queue.to): queue for queue in model.queues}

    def ends(trucks):
        return tuple(model.routes.places[model.queues[one.route[-1]].head] for one in trucks)

    for view in seen:
        queue = queues[view.hub, view.to]
        own = [(truck, release.step) for release in plain[queue.index] for truck in release.trucks]
        assert view.destinations == ends(one for one, left in own if one.since <= view.step <= left)
        sources = {turn.origin: turn for turn in queue.turns}
        shown = view.announced, view.announced_by, view.announced_destinations
        for (due, size), origin, destinations in zip(*shown, strict=True):
            source, _, road, *_ = sources[origin]
            (sent,) = (
                one for one in plain[source] if one.step + road.travel_steps == view.step + due
            )
            assert len(sent.trucks) == size
            assert destinations == ends(one for one in sent.trucks if queue.index in one.route)
        if information == "centralized-routes":
            assert tuple(map(len, view.joining_destinations)) == view.joining
            for step, joiners in enumerate(view.joining_destinations, view.step + 1):
                came = ends(one for one, _ in own if one.since == step)  # joiners line up last
                assert joiners == came[len(came) - len(joiners) :]
    assert any(any(view.announced_destinations) for view in seen)


def test_a_view_tells_the_road_that_two_trucks_would_share():
    view = views_of(corridor(km=(40, 12, 60)), "distributed-routes")[0][0]
    assert view.hub == "A"
    shared = [view.shared_km("the end", other) for other in ("B", "C", "the end")]
    assert shared == [40, 52, 112]
    with pytest.raises(ValueError, match="no truck of this queue goes to 'A'"):
        view.shared_km("A", "B")
