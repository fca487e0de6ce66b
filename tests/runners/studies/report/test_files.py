"""The files that a report consists of."""

import re
import shutil
import subprocess
import sys
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

import runners
from runners.cli import main
from runners.output.drawing import canvas
from runners.studies.report import writing
from tests.runners.studies.report.pages import corridor, read_csv

NAME = "<script>alert(1)</script> $x_1$ 東京"
POLICY = """
class Mine:
    name = "_hidden $^$"
    information = "single-hub"

    def release(self, view):
        return view.queue if view.queue > 2 else 0
"""


class Parsed(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.text = set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.attributes += attrs

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A comparison with awkward names, whose policy file is gone."""
    home = tmp_path_factory.mktemp("report")
    (home / "mine.py").write_text(POLICY)
    scenario = corridor(name=NAME, source="<b>counted</b>")
    scenario["hubs"][0]["name"], scenario["hubs"][1]["name"] = "=1+1", "$\\nope$ [red]"
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("CORRIDOR_REPORT", raising=False)
        runners.compare(scenario, ["two-hub", f"{home}/mine.py:Mine"], episodes=3, out=home / "out")
    (home / "mine.py").unlink()
    return home / "out"


def test_every_figure_is_on_the_page_and_saved_three_ways(folder):
    names = ["policies", "demand", "hourly-profit", "platoon-size", "thresholds"]
    names += ["two-hub-thresholds", "time-distance", "waits"]
    files = {f"figures/{name}.{suffix}" for name in names for suffix in ("svg", "png", "csv")}
    assert {f"figures/{file.name}" for file in (folder / "figures").iterdir()} == files
    assert files <= {value for _, value in Parsed(folder / "report.html").attributes}
    assert (folder / "figures/waits.png").read_bytes().startswith(b"\x89PNG")


def test_the_page_needs_no_other_file(folder):
    page, source = Parsed(folder / "report.html"), (folder / "report.html").read_text("utf-8")
    ids = [value for key, value in page.attributes if key == "id"]
    links = [value for key, value in page.attributes if key in ("href", "src")]
    assert all(link.startswith(("#", "data:", "figures/")) for link in links)
    inner = {link[1:] for link in links if link[0] == "#"} | {*re.findall(r"url\(#(\w+)", source)}
    assert inner <= set(ids)
    assert len(ids) == len(set(ids))
    assert str(folder.parent) not in source


def test_names_stay_text(folder):
    page = Parsed(folder / "report.html")
    assert not page.tags & {"script", "b"}
    assert all(text in page.text for text in (NAME, "<b>counted</b>", "two-hub,mine.py:Mine"))
    figure = set(ElementTree.parse(folder / "figures/hourly-profit.svg").getroot().itertext())
    assert {NAME, "_hidden $^$", "2. $\\nope$ [red]"} <= figure
    assert read_csv(folder / "figures/demand.csv")[0]["hub"] == "'=1+1"


def test_a_moved_folder_gives_the_same_report_without_ray_or_numba(folder, tmp_path):
    moved = shutil.copytree(folder, tmp_path / "moved")
    (moved / "report.html").unlink()
    shutil.rmtree(moved / "figures")
    code = (  # Drawing again would take seconds, and would show nothing more.
        "import sys; from runners.cli import main; from runners.output.drawing import canvas;"
        "canvas.draw = lambda *_: canvas.Drawing(b'', b'', []);"
        "assert main(sys.argv[1:]) == 0; assert not {'ray', 'numba'} & sys.modules.keys()"
    )
    done = subprocess.run([sys.executable, "-c", code, "report", moved], capture_output=True)
    assert done.returncode == 0, done.stderr
    assert b"Warning" not in done.stderr
    assert "mine.py:Mine" in Parsed(moved / "report.html").text
    for table in (folder / "figures").glob("*.csv"):
        assert (moved / "figures" / table.name).read_bytes() == table.read_bytes()


@pytest.mark.parametrize(("module", "name"), [(canvas, "draw"), (writing, "report_page")])
def test_a_failure_to_draw_loses_no_result(module, name, tmp_path, monkeypatch, caplog):
    monkeypatch.delenv("CORRIDOR_REPORT", raising=False)
    monkeypatch.setattr(module, name, lambda *_: 1 / 0)
    results = runners.run(corridor(), "immediate", episodes=2, out=tmp_path)
    assert runners.open_results(tmp_path).summary() == results.summary()
    assert read_csv(tmp_path / "summary.csv")[0]["episodes"] == "2"
    assert "ZeroDivisionError" in caplog.text
    if module is canvas:
        assert "could not be drawn" in Parsed(tmp_path / "report.html").text


def test_a_folder_without_results_is_refused(tmp_path, capsys):
    assert main(["report", str(tmp_path)]) == 2
    assert "not a result folder" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
