"""A class's name has one meaning in the whole source."""

import re
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_no_two_public_classes_have_the_same_name():
    files = [
        file for top in ("corridor", "actors", "runners") for file in (ROOT / top).rglob("*.py")
    ]
    texts = (file.read_text(encoding="utf-8") for file in files)
    names = Counter(name for text in texts for name in re.findall(r"^class ([A-Z]\w*)", text, re.M))
    assert len(names) > 300
    assert [name for name, count in names.items() if count > 1] == []
