import pytest

from corridor.errors import InputError
from corridor.inputs.toml_text import parse_toml
from corridor.loading import load_scenario

SCENARIO = '# It\'s "ours"\nname = "Väg \u201cE4\u201d"\n[[hubs]]\nname = "Umeå"\nkm_to_next = 9\n'
SCENARIO += "trucks_per_hour = 5\n"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_scenario_from_a_windows_editor_loads(tmp_path, encoding):
    (path := tmp_path / "a.toml").write_bytes(SCENARIO.replace("\n", "\r\n").encode(encoding))
    assert load_scenario(path).hubs[0].name == "Umeå"


@pytest.mark.parametrize(
    "text",
    [
        SCENARIO.replace(" = ", "\xa0=\xa0"),
        SCENARIO.replace("km_", "\u200bkm_"),
        SCENARIO.replace('"Umeå"', "\u201cUmeå\u201d"),
        SCENARIO.replace('"Umeå"', "\u2018Umeå\u2019"),
        f"```toml\n{SCENARIO}```\n",
    ],
)
def test_slips_of_pasting_are_forgiven_and_strings_stay_as_they_are(text):
    assert parse_toml(text, "a") == parse_toml(SCENARIO, "a")


@pytest.mark.parametrize(
    ("written", "path"),
    [
        (r'"data\trucks.csv"', r"data\trucks.csv"),
        (r'"C:\Users\new.csv"', r"C:\Users\new.csv"),
        (r'"data\\trucks.csv"', r"data\trucks.csv"),
        (r"'data\trucks.csv'", r"data\trucks.csv"),
        (r'"Ume\u00e5.csv"', "Umeå.csv"),
    ],
)
def test_a_windows_path_keeps_its_backslashes(written, path):
    assert parse_toml(f"counts = {{ file = {written} }}", "a") == {"counts": {"file": path}}


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("fuel_saving = 0,1", "line 2.*decimals with a point.*fuel_saving = 0,1"),
        ("fuel_saving = 10%", "0.1 for 10%"),
        ("speed_kmh = 80 km/h", "without a unit"),
        ("currency = SEK", "quotes"),
        ("hours = 3", "each key once"),
        ("rates = [1, 2", "is closed"),
        pytest.param("rates = " + "[" * 5000, "nested too deeply", id="deep"),
    ],
)
def test_an_error_shows_the_line_and_the_mend(line, expected):
    with pytest.raises(InputError, match=expected):
        parse_toml(f"hours = 24\n{line}\n", "a")
