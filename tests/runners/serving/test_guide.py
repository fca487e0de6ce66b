"""The examples of "Run a hub" run, and print what the guide shows."""

import shlex
import shutil
import sys
from pathlib import Path

from runners.cli import main
from tests.runners.serving.support import free_ports
from tests.test_docs import BLOCK, blocks, text_of


def test_the_guide_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    text = text_of("run-a-hub")
    for shown, free in zip(("7001", "7002"), free_ports(2), strict=True):
        text = text.replace(shown, str(free))
    for file, language, code in BLOCK.findall(text):
        if file:
            Path(file).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(code, {})
        elif language == "sh":
            for line in code.replace("\\\n", " ").splitlines():
                run(line, monkeypatch)
    printed = capsys.readouterr().out
    expected = [*map(str.strip, blocks("run-a-hub", "text")), "tcp://127.0.0.1:", "Luleå,0,00:00"]
    assert [words for words in expected if words not in printed] == [], printed
    assert '"error"' not in printed


def run(line, monkeypatch):
    command, _, source = line.partition(" < ")
    program, *words = shlex.split(command)
    if program == "cp":
        shutil.copy(*words)
        return
    with open(source or "/dev/null") as stream:
        monkeypatch.setattr(sys, "stdin", stream)
        assert main(words) == 0, line
