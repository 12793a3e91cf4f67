import pytest

from hvrp_client.formats.text import printable, read_text, read_toml
from hvrp_worker.problem.errors import InputError
from tests.formats.samples import write


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_text_is_the_same_however_it_was_saved(tmp_path, encoding, line_end):
    text = "Café Größe\nSão João, 5 €\n"
    assert read_text(write(tmp_path / "f", text.replace("\n", line_end).encode(encoding))) == text


def test_a_code_page_is_never_assumed_silently(tmp_path, caplog):
    read_text(write(tmp_path / "f", "a\nCafé".encode("cp1252")))
    assert "read as Windows-1252: line 2 has 'Café'" in caplog.text


@pytest.mark.parametrize(
    ("word", "encoding"),
    [
        ("Łódź", "cp1250"),
        ("Москва", "cp1251"),
        ("Café", "mac_roman"),
        ("Café", "cp850"),
        ("東京駅", "cp932"),
        ("Αθήνα", "cp1253"),
        ("תל אביב", "cp1255"),
    ],
)
def test_other_code_pages_must_be_stated(tmp_path, word, encoding):
    path = write(tmp_path / "f", f"id\n{word}".encode(encoding))
    with pytest.raises(InputError, match=f"line 2: .* cannot be told.* is '{word}' in "):
        read_text(path)
    assert read_text(path, encoding=encoding) == f"id\n{word}"


def test_a_stray_byte_in_utf8_is_named(tmp_path):
    with pytest.raises(InputError, match="line 2: the file is UTF-8, but 'Caf"):
        read_text(write(tmp_path / "f", "São João Größe\n".encode() + b"Caf\xe9," + "Ré".encode()))


def test_files_that_cannot_be_read_are_named(tmp_path):
    with pytest.raises(InputError, match="absent: there is no such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)
    with pytest.raises(InputError, match="not a text file"):
        read_text(write(tmp_path / "f", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"))


def test_toml_keys_may_have_any_case_and_hyphens(tmp_path):
    path = write(tmp_path / "f", '[[Grid]]\nEnd-Temperature = 1\nMethod = "Swap"')
    assert read_toml(path) == {"grid": [{"end_temperature": 1, "method": "Swap"}]}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("name = \u201cx\u201d", "line 2: .*curly quotes"),
        ("price = 0,12", "decimal point"),
        ("price = .5", "digit before"),
        ("kind = depot", "Put text in quotes"),
        ("range = 35 mi", "without its unit"),
        ('nodes = "C:\\Users\\stops.csv"', "forward slashes"),
        ("race = True", "lower case"),
        ("Seeds = 2", '"Seeds" is given twice'),
        ("list = [1,", "line 2: this is not valid TOML"),
    ],
)
def test_slips_in_toml_get_their_remedy(tmp_path, line, message):
    with pytest.raises(InputError, match=message):
        read_toml(write(tmp_path / "f", f"seeds = 1\n{line}\n"))


def test_printable_escapes_only_what_steers_a_terminal():
    assert printable("Café 東\x1b[2J\n\x9b\u202e") == "Café 東\\x1b[2J\\n\\x9b\\u202e"
