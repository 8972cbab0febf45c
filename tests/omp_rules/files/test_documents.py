import pytest

from omp_rules import InputError
from omp_rules.files.documents import parse_json, parse_toml, read_file


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_documents_are_read_in_any_usual_encoding(encoding):
    assert parse_json('{"by": "Plagányi"}\r\n'.encode(encoding)) == {"by": "Plagányi"}
    assert parse_toml('by = "Plagányi"\r\n'.encode(encoding)) == {"by": "Plagányi"}


UNUSABLE = [
    (parse_json, '{"a": 1, "a": 2}', "'a' is given twice"),
    (parse_json, '{\n"a": 1,}', "line 2"),
    (parse_json, "9" * 5000, "too many digits"),
    (parse_json, "[" * 40 + "]" * 40, "nested"),
    (parse_json, "[" * 500_000, "nested"),
    (parse_toml, "a = ", "not valid TOML"),
    (parse_toml, "a = 1\nvalue = 0,1", "line 2, column 10.; write 0,1 with a decimal point"),
    (parse_toml, "a = { value = 90,000, b = 1 }", "write 90,000 with a decimal point or with no comma"),
    (parse_toml, "a = " + "[" * 100_000, "nested"),
    (parse_toml, "a" + ".a" * 400_000 + " = 1", "nested"),
    (parse_toml, "#" * 2**21, "larger than 1 MiB"),
]


@pytest.mark.parametrize(("parse", "text", "message"), UNUSABLE, ids=[case[2] for case in UNUSABLE])
def test_an_unusable_document_is_refused_with_the_cause(parse, text, message):
    with pytest.raises(InputError, match=message):
        parse(text.encode())


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"cannot read .*absent"):
        read_file(tmp_path / "absent")


def test_a_file_pasted_together_from_two_encodings_keeps_both():
    assert parse_json('["Plagányi", '.encode() + '"Plagányi"]'.encode("cp1252")) == ["Plagányi", "Plagányi"]
