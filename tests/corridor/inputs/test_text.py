import pytest

from corridor.errors import InputError
from corridor.inputs.text import read_text


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_text_is_the_same_however_it_was_saved(tmp_path, encoding):
    (path := tmp_path / "a").write_bytes('name = "Luleå €"\r\nhours = 24\r'.encode(encoding))
    assert read_text(path, max_bytes=1000).text == 'name = "Luleå €"\nhours = 24\n'


def test_a_stray_legacy_byte_does_not_garble_the_rest(tmp_path):
    (path := tmp_path / "a").write_bytes("Luleå, Umeå, ".encode() + "Gävle".encode("cp1252"))
    assert read_text(path, max_bytes=100).text == "Luleå, Umeå, Gävle"


def test_a_named_code_page_is_used(tmp_path):
    (path := tmp_path / "a").write_bytes("Łódź".encode("cp1250"))
    assert read_text(path, max_bytes=10, encoding="cp1250") == ("Łódź", "cp1250")


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("absent", {}, "no such file"),
        (".", {}, "is a folder"),
        ("a/b", {}, "cannot be read"),
        ("a", {"max_bytes": 3}, "larger than the limit"),
        ("a", {"encoding": "latin-99"}, "not an encoding"),
        ("a", {"encoding": "utf-8"}, "not valid utf-8"),
        ("a", {}, "not a text file"),
    ],
)
def test_an_unreadable_file_is_refused(tmp_path, name, options, expected):
    (tmp_path / "a").write_bytes(b"\x89PNG picture\x00 data")
    with pytest.raises(InputError, match=expected):
        read_text(tmp_path / name, **{"max_bytes": 100, **options})
