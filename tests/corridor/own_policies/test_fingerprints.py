"""A fingerprint changes with all that a class can reach, and with nothing else."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from corridor.own_policies.finding import find_policy

TEMPLATE = """
import dataclasses, enum, functools, logging, os, re, threading, types, typing
from pathlib import Path
from random import random
import numpy as np
{above}
class P:
    information = "single-hub"
    {inside}
    def release(self, view):
        return {used}
"""
# What stands above the class, in it, and in `release`. The @@ is a number that changes.
HIDING_PLACES = {
    "dict": ("", "k = {'a': @@}", "0"),
    "set": ("", "k = {'a', 'b', 'c', 'd', @@}", "0"),
    "long array": ("", "k = np.insert(np.zeros(5000), 2500, @@)", "0"),
    "NumPy number": ("", "k = np.int64(@@)", "0"),
    "generator": ("", "k = np.random.default_rng(@@)", "0"),
    "global": ("K = @@", "", "K + random()"),
    "global in a comprehension": ("K = @@", "", "sum([K for _ in 'a'])"),
    "helper's default": ("def f(k=@@): return k", "", "f()"),
    "cached helper": ("@functools.cache\ndef f(): return @@ + f()", "", "f()"),
    "closure": ("f = (lambda k: lambda: k)(@@)", "", "f()"),
    "partial": ("f = functools.partial(max, @@)", "", "f(0)"),
    "static method": ("", "f = staticmethod(lambda: @@)", "0"),
    "class method": ("", "f = classmethod(lambda cls: @@)", "0"),
    "property": ("", "k = property(lambda self: @@)", "0"),
    "cached property": ("", "k = functools.cached_property(lambda self: @@)", "0"),
    "dataclass": ("@dataclasses.dataclass\nclass C:\n    k: int = 0\nc = C(@@)", "", "c.k"),
    "named tuple": ("class C(typing.NamedTuple):\n    k: int = @@", "", "C().k"),
    "enum": ("class E(enum.Enum):\n    K = @@", "", "E.K.value"),
    "namespace": ("c = types.SimpleNamespace(k=@@, lock=threading.Lock())", "", "c.k"),
    "pattern": ("c = re.compile('@@'), logging.getLogger('mine')", "", "c"),
    "own method named load": ("", "def load(self): return @@", "self.load()"),
    "beside a log": ("", "", "print(@@, file=open('log', 'a'))"),
}


def text_of(above="", inside="", used="0", number=2):
    return TEMPLATE.format(above=above, inside=inside, used=used).replace("@@", str(number))


def fingerprint(text):
    scope = {"__name__": "__main__"}
    exec(text, scope)
    return find_policy(scope["P"]).fingerprint


def digests():
    return {name: fingerprint(text_of(*place)).digest for name, place in HIDING_PLACES.items()}


@pytest.mark.parametrize("name", HIDING_PLACES)
def test_a_changed_value_is_seen(name):
    before, after = (fingerprint(text_of(*HIDING_PLACES[name], number)) for number in (2, 9))
    assert before.objection("P", before.digest) is None
    assert "has changed" in after.objection("P", before.digest)


def test_another_process_gets_the_same_digests():
    script = f"import json, runpy; print(json.dumps(runpy.run_path({__file__!r})['digests']()))"
    printed = subprocess.check_output(
        [sys.executable, "-c", script],
        cwd=Path(__file__).parents[3],
        env=os.environ | {"PYTHONHASHSEED": "7"},
    )
    assert json.loads(printed) == digests()


def test_comments_lines_and_unused_globals_change_nothing():
    moved = text_of("K = 2\n\n# a remark\nOTHER = open", used="K")
    assert fingerprint(moved).digest == fingerprint(text_of("K = 2", used="K")).digest


@pytest.mark.parametrize("inside", ["import tuning", "def f(self): import tuning; tuning.K"])
def test_only_the_used_values_of_the_users_module_count(inside, tmp_path, monkeypatch):
    (tmp_path / "tuning.py").write_text("K = 2\nOTHER = 2")
    monkeypatch.syspath_prepend(tmp_path)
    text = text_of(inside=inside, used="self.tuning.K")
    first = fingerprint(text).digest
    try:
        sys.modules["tuning"].OTHER = 9
        assert fingerprint(text).digest == first
        sys.modules["tuning"].K = 9
        assert fingerprint(text).digest != first
    finally:
        del sys.modules["tuning"]


@pytest.mark.parametrize(
    ("above", "used", "words"),
    [
        ("", "int(open('k.txt').read())", "P.release uses `open`"),
        ("", "int(Path('k.txt').read_text())", "`read_text`"),
        ("from numpy import load", "load('k.npy')", "`load`"),
        ("", "int(os.environ['K'])", "`environ`"),
        ("K = (k for k in [2])", "next(K)", "holds a generator"),
    ],
)
def test_what_cannot_be_compared_is_refused_with_the_reason(above, used, words):
    found = fingerprint(text_of(above, used=used))
    assert "cannot be told" in found.objection("P", found.digest)
    assert words in found.doubt
