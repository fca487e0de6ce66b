from runners.cli import main
from tests.corridor.inputs.samples import hourly, moments


def checked(capsys, *arguments):
    assert main(["check", *arguments]) == 0
    out, err = capsys.readouterr()
    return [" ".join(line.split()) for line in out.splitlines()], err


def test_check_prints_benefits_travel_steps_and_joining_rates(capsys):
    lines, err = checked(capsys, "e4", "--set", "hours=12", "--set", "hubs.1.trucks_per_hour=30")
    assert "Luleå 131 65.50 19.6 98 0.5 360.0" in lines
    assert "08:00 30.00 20.00 30.00" in lines
    assert err == ""


def test_a_warm_up_adds_nothing_to_an_episode_s_trucks(capsys):
    lines, _ = checked(capsys, "e4", "--set", "warm_up_hours=6")
    assert "A warm-up of 6 hours comes first." in lines
    assert "Luleå 131 65.50 19.6 98 0.5 609.7" in lines


def test_check_warns_of_what_is_allowed_but_unlikely(capsys):
    _, err = checked(capsys, "e4", "--set", "demand_scale=0.01", "--set", "hours=1")
    assert "Few platoons will form" in err
    assert "no truck reaches the next hub" in err
    assert "so none join then" in checked(capsys, "e4", "--set", "counted=passing")[1]


def test_check_says_how_files_were_read_and_which_days_fit(tmp_path, capsys):
    (tmp_path / "counts.csv").write_text(hourly())
    (tmp_path / "gate.csv").write_text("\n".join(map(str, moments(days=3, minutes=7))))
    (path := tmp_path / "road.toml").write_text(
        '[[hubs]]\nname = "A"\nkm_to_next = 90\ncounts = { file = "counts.csv" }\n'
        '[[hubs]]\nname = "B"\nkm_to_next = 90\narrivals = { file = "gate.csv", fit_days = 2 }\n'
    )
    lines, err = checked(capsys, str(path))
    assert "hub 1 (A): Rows: 48 used" in err
    assert any("fitting on 2 days (2024-03-11 to 2024-03-12), scoring on 1" in x for x in lines)


def test_check_refuses_a_bad_scenario(capsys):
    assert main(["check", "e4", "--set", "leave_probability=2"]) == 2
    out, err = capsys.readouterr()
    assert out == ""
    assert "leave_probability must be at most 1" in err


def test_check_gives_a_network_s_size_and_busiest_roads(tmp_path, capsys):
    (path := tmp_path / "net.toml").write_text(
        "demand_scale = 0.5\n[network]\n"
        'roads = [{from = "A", to = "B", km = 80, two_way = true},'
        '{from = "B", to = "C", km = 40}]\n'
        'flows = [{from = "A", to = "C", trucks_per_day = 480}, {from = "B", to = "C", '
        'trucks_per_day = 480}, {from = "B", to = "B", trucks_per_day = 7}]\n'
    )
    lines, err = checked(capsys, str(path))
    assert "3 places: 3 hubs, 0 with coordinates." in lines
    assert "2 flows: 960 trucks a day, and 480 at demand_scale = 0.5." in lines
    assert "The mean trip is 80.0 km on 1.5 roads, and takes 1.0 h without waits." in lines
    assert lines[-4:-2] == ["B C 40.0 480 20 20.00 6.0 30", "A B 80.0 240 10 40.00 12.0 60"]
    assert "7 trucks a day, in 1 flow, end where they start" in err


def test_lakeland_is_labelled_and_raises_no_doubt_until_it_is_changed(capsys):
    lines, err = checked(capsys, "lakeland")
    assert ("illustrative" in lines[0], err) == (True, "")
    assert "Few platoons" in checked(capsys, "lakeland", "--set", "demand_scale=0.01")[1]
    assert "none can wait" in checked(capsys, "lakeland", "--set", "network.hubs=[]")[1]


def test_a_network_without_flows_can_be_checked_but_not_studied(capsys):
    lines, _ = checked(capsys, "lakeland", "--set", "network.flows=none")
    assert any(line.startswith("No flows") for line in lines)
    assert main(["compare", "lakeland", "--set", "network.flows=none"]) == 2
    assert "has no flows" in capsys.readouterr().err


def test_a_hub_that_is_named_twice_counts_once(capsys):
    lines, _ = checked(capsys, "lakeland", "--set", "network.hubs=Alderport,Alderport")
    assert any(" places: 1 hub, " in line for line in lines)
