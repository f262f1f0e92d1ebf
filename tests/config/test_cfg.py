import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scmodule.config.cfg import Configuration
from scmodule.model import InputError


def read(folder, content):
    path = folder / "test.cfg"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    configuration = Configuration()
    configuration.read(path)
    return {key: list(entry.items) for key, entry in configuration.entries.items()}


def test_every_case_gets_the_answer_of_seiscomps_parser(shared_data, tmp_path, monkeypatch):
    book = json.loads((shared_data / "seiscomp/cfg/cases.json").read_text())
    for name, value in book["environment"].items():
        monkeypatch.setenv(name, value)
    for name, text in book["files"].items():
        (tmp_path / name).write_text(text)
    answers = {}
    for case in book["cases"]:
        try:
            answers[case["name"]] = read(tmp_path, case["text"])
        except InputError:
            answers[case["name"]] = None
    assert len(answers) == 54
    assert answers == {case["name"]: case["values"] for case in book["cases"]}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_files_as_windows_saves_them(tmp_path, encoding, line_end):
    text = 'a = "Tarapacá"\nb = 1, \\\n 2\n'.replace("\n", line_end)
    assert read(tmp_path, text.encode(encoding)) == {"a": ["Tarapacá"], "b": ["1", "2"]}


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ('a = 1\n\nb = "x\n', "test.cfg, line 3: a quote is not closed"),
        ("include test.cfg\n", "does a file include itself"),
        ("a = 0123456789\n" + "a = ${a}${a}\n" * 60, "the value grows past"),
        ("a = 0\n" + "a = ${a},${a}\n" * 60, "the value grows past"),
        ("}\n", "line 1: this brace closes no block"),
    ],
)
def test_a_faulty_file_is_named_with_its_line(tmp_path, text, complaint):
    with pytest.raises(InputError, match=complaint):
        read(tmp_path, text)


_PIECES = [*'ab.=, "\\#${}\n\r\t\0é', "include ", "del ", "${a}", " {\n", "\n}\n", "a = 1\n"]


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.lists(st.sampled_from(_PIECES)).map("".join) | st.binary())
def test_any_file_gives_lists_of_text_or_an_input_error(tmp_path_factory, content):
    try:
        values = read(tmp_path_factory.getbasetemp(), content)
    except InputError as error:
        assert "test.cfg" in str(error)
    else:
        assert all(items and all(isinstance(item, str) for item in items) for items in values.values())


_QUOTABLE = st.text(st.characters(exclude_characters='"\r\n\0', codec="utf-8"))


@settings(derandomize=True, deadline=None)
@given(st.dictionaries(st.from_regex(r"[a-zA-Z][a-z.]*", fullmatch=True), st.lists(_QUOTABLE, min_size=1)))
def test_quoted_values_come_back_as_written(tmp_path_factory, values):
    lines = (key + " = " + ", \\\n ".join(f'"{item}"' for item in items) for key, items in values.items())
    assert read(tmp_path_factory.getbasetemp(), "\n".join(lines)) == values
