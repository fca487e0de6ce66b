"""The examples in the docs run, and the reference pages leave nothing out."""

import dataclasses
import itertools
import re
import shlex
from pathlib import Path

import openpyxl
import pytest

import runners
from corridor.own_policies.views import CentralizedRoutesView
from corridor.policies.catalogue import BUILT_IN_POLICIES
from corridor.scenario.schema import Scenario
from corridor.scenario.validation import HUB_KEYS, NETWORK_KEYS
from runners.cli import COMMANDS, main
from tests.corridor.networks.drawn import vector

ROOT = Path(__file__).parents[1]
MANUAL = sorted(ROOT.glob("docs/*/*.md"))
PAGES = {page.stem: page for page in [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *MANUAL]}
BLOCK = re.compile(r"(?:`([\w.]+)`:\n\n)?```(\w+)\n(.*?)```", re.DOTALL)


def text_of(name):
    return PAGES[name].read_text(encoding="utf-8")


def blocks(name, language):
    return [code for _, kind, code in BLOCK.findall(text_of(name)) if kind == language]


def run_command(line):
    """Without Ray, which has tests of its own."""
    words = shlex.split(line, comments=True)[1:]
    has_engine = words[0] in ("compare", "run", "sweep", "locate", "bound", "schedule")
    if has_engine and "--engine" not in words:
        words += ["--engine", "local"]
    assert main(words) == 0, line


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("corridor", ["Announcements pay here", "Ridge,1439,23:59,0,2"]),
        ("network", ["6 places, 3 hubs", "tonnes of CO2", "Harbour,0,00:00,"]),
        ("own-policies", ["Patient", "Far earns", "with a reward function"]),
        ("messages", ["Half is gone at", "The hubs assume", "The wrong forecast costs"]),
        ("savings", ["besides fuel", "Apart, the alliances earn"]),
        ("flows-from-counts", ["roads to count next", "± covers", "Over 10 sets of flows"]),
        ("bound", ["no policy could earn more than", "bound, %"]),
        ("policies", ["9,869 ± 65", "10,130 ± 64", "11,017 ± 63", "3,518 ± 33"]),
        ("hubs", ["would be lost", "The runner-up is"]),
        ("schedules", ["North 1 leads"]),
        ("train-a-policy", ["Learned", "bound, %"]),
        ("commands", ["Announcements", "Umeå"]),
        ("python", ["Announcements add", "{'demand_scale': 2}"]),
    ],
)
def test_the_examples_run(name, expected, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CORRIDOR_REPORT", "1" if name == "network" else "0")
    variables, text = {}, text_of(name)
    if name == "train-a-policy":  # in a short form
        text = text.replace("= 200, 25", "= 5, 25").replace("--episodes 20", "--episodes 2")
    for file, language, code in BLOCK.findall(text):
        if file:
            Path(file).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(code, variables)
        elif language == "sh":
            for line in code.replace("\\\n", " ").splitlines():
                run_command(line)
    printed = capsys.readouterr().out
    assert [words for words in [*expected, *blocks(name, "text")] if words not in printed] == []
    if name == "network":
        six, three = (int(n.replace(",", "")) for n in re.findall(r"network +([\d,]+) ±", printed))
        assert three / six == pytest.approx(0.9, abs=0.04)
        assert ">Lakeside<" in Path("region/figures/map.svg").read_text(encoding="utf-8")


def test_the_readme_shows_what_make_run_prints(capsys):
    makefile = (ROOT / "Makefile").read_text(encoding="utf-8")
    run_command(re.search(r"^run:.*\n\t(.*)", makefile, re.MULTILINE)[1])
    printed = capsys.readouterr().out.replace("local engine", "actors engine")
    assert blocks("README", "text") == [printed]


def test_the_readme_answers_each_question_with_a_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    commands = re.findall(r"\? \| `(corridor .*?)`", text_of("README"))
    short = {"compare": "--episodes 2", "locate": "--episodes 2 --search-days 4", "schedule": ""}
    assert [command.split()[1] for command in commands] == list(short)
    for command, options in zip(commands, short.values(), strict=True):
        run_command(f"{command} {options} --set fitting_episodes=8")
    printed = capsys.readouterr().out
    assert [words for words in ("two-hub", "Build 3 hubs", "optimal") if words not in printed] == []


def test_the_guide_to_counts_shows_a_real_account(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    rows = [
        f"2024-03-{day};{hour};{station};{'NA' if (day, hour) in {(12, 9), (13, 9)} else 40 + hour}"
        for day, hour, station in itertools.product(range(11, 18), range(1, 25), (17, 18))
    ]
    lines = ["Hourly counts", "", "Date;Hour;Station;Trucks", *rows]
    Path("counts.csv").write_text("\n".join(lines), encoding="utf-8")
    run_command(re.search(r"^corridor counts .*", text_of("counts"), re.MULTILINE)[0])
    assert blocks("counts", "text") == [capsys.readouterr().err]

    hub, arrivals = blocks("counts", "toml")
    log = [f"2024-03-{day:02} {hour:02}:10,out" for day in range(4, 23) for hour in range(24)]
    Path("gate.csv").write_text("\n".join(["Time,Gate", *log]), encoding="utf-8")
    for scenario, said in ((hub, "counts.csv"), (re.sub("counts = .*", arrivals, hub), "gate.csv")):
        Path("road.toml").write_text(scenario, encoding="utf-8")
        run_command("corridor check road.toml")
        assert said in "".join(capsys.readouterr())


def test_the_guide_to_networks_reads_its_tables(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("mine.toml").write_text(blocks("networks", "toml")[0], encoding="utf-8")
    Path("roads.csv").write_text("from,to,length\nWest,East,70\n", encoding="utf-8")
    Path("places.csv").write_text("name,lon,lat\nWest,0,0\nEast,1,0\n", encoding="utf-8")
    book = openpyxl.Workbook()
    book.active.append(("origin", "destination", "trucks"))
    book.active.append(("West", "East", 4000))
    book.save("flows.xlsx")
    for line in blocks("networks", "sh")[0].splitlines():
        run_command(line)
    printed = capsys.readouterr().out
    assert [words for words in ("2 places", "112.7", "2 hubs") if words not in printed] == []


def test_the_guide_to_maps_draws_what_it_understood(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("map.toml").write_text(blocks("maps", "toml")[0], encoding="utf-8")
    roads = [[(0, 0), (0.4, 0)], [(0.4, 0), (0.8, 0)], [(0.4, 0), (0.4, 0.4)]]
    vector(Path("network.shp"), roads)
    vector(Path("count_points.shp"), [(0.2, 0), (0.6, 0), (0.4, 0.2)], HGV=[3000, 2600, 1400])
    run_command("corridor check map.toml --out understood")
    assert "<svg" in next(Path("understood").glob("*.html")).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("python", runners.__all__),
        ("scenarios", [*Scenario.model_fields, *HUB_KEYS, *NETWORK_KEYS]),
        ("policies", BUILT_IN_POLICIES),
        ("python", [field.name for field in dataclasses.fields(CentralizedRoutesView)]),
        ("commands", [f"corridor {command.__name__}" for command in COMMANDS]),
    ],
)
def test_a_reference_page_names_everything(name, words):
    assert [word for word in words if not re.search(rf"[`.\[]{word}\b", text_of(name))] == []


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(name)):
        file = PAGES[name].parent / target if target else PAGES[name]
        assert file.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", file.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w-]", "", t.replace(" ", "-").lower()) for t in titles]


def test_the_readme_links_to_every_page():
    paths = [page.relative_to(ROOT).as_posix() for page in MANUAL]
    assert [path for path in paths if f"({path})" not in text_of("README")] == []


def test_the_architecture_names_only_files_and_folders_that_exist():
    paths = [*ROOT.glob("corridor/**/*"), *ROOT.glob("actors/**/*"), *ROOT.glob("runners/**/*")]
    known = [path.as_posix() for path in [*paths, *ROOT.iterdir()]]
    named = re.findall(r"`([\w/]+(?:\.py|/))`", text_of("architecture"))
    assert len(named) > 50
    assert [one for one in named if not any(p.endswith(f"/{one.strip('/')}") for p in known)] == []
