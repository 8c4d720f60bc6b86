"""YAML and JSON files, and the settings made from them."""

from typing import Literal

import pytest
import yaml
from pydantic import Field, ValidationError, field_validator

from r4subreport.errors import InputError
from r4subreport.read.files.json_file import read_json
from r4subreport.read.files.settings import StrictModel, load_settings
from r4subreport.read.files.yaml_file import read_yaml

requirement = pytest.mark.requirement


@pytest.fixture
def save(tmp_path):
    def save_(text, name="a.yml", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return save_


@pytest.fixture(params=["C", "Python"])
def either_parser(request, monkeypatch):
    if request.param == "Python":
        monkeypatch.delattr(yaml, "CSafeLoader", raising=False)


@requirement("READ-11")
def test_yaml_values_stay_as_typed(save, either_parser):
    typed = ["Y", "N", "NO", "yes", "off", "029", "010", "1.10", "1e3", "0x1F", "1_000", "12:30", "2024-01-31", ".inf"]
    assert read_yaml(save("".join(f"- {text}\n" for text in typed))) == typed
    values = read_yaml(save("[1, -2, 0.5, true, FALSE, null, ~, '7', !!str 8]"))
    assert [repr(value) for value in values] == ["1", "-2", "0.5", "True", "False", "None", "None", "'7'", "'8'"]
    assert read_yaml(save("1: a\r\nNO: 有害\r\n", encoding="utf-16")) == {"1": "a", "NO": "有害"}
    assert read_yaml(save("# nothing\n")) is None


@requirement("READ-11")
def test_aliases_and_merges_work_as_in_pyyaml(save):
    text = "a: &a {x: 1, y: 2}\nb: &b {x: 3, z: [4]}\nc:\n  y: 5\n  <<: [*a, *b]\nd: *b\n"
    assert read_yaml(save(f"---\n{text}---\n")) == yaml.safe_load(text)


@requirement("READ-11")
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\nb: 2\na: 3\n", "line 3: the key 'a' was already given on line 1"),
        ("a:\n\tb: 1\n", "line 2: .*Indent with spaces"),
        ("a: 1\nb: c: d\n", "line 2: this is not valid YAML"),
        ('a: 1\nb: "open\nc: 2\n', "line 2: this is not valid YAML"),
        ('path: "C:\\data\\lb.xpt"\n', "line 1: .*Windows path in single quotes"),
        ("a:\xa01\nb: 2\n", "no-break space"),
        ("a: 1\nb: \x07\n", "line 2: YAML does not allow a control character"),
        ("a: !!python/name:os.getcwd ''\n", "line 1: the tag .* is not read"),
        ("subset: ! is.na(AGE)\n", "line 1: the tag ! is not read. Put text that starts with ! in quotes"),
        ("a: &a [*a]\n", r"the alias \*a is used before its value is defined"),
        ("a: {{name}}\n", "a key must be plain text"),
        ("a: 1\n---\nb: 2\n", "line 2: a second document"),
    ],
)
def test_broken_yaml_is_explained(save, either_parser, text, message):
    with pytest.raises(InputError, match=f"a.yml.*{message}"):
        read_yaml(save(text))


@requirement("READ-11")
def test_json_is_read_or_explained(save):
    assert read_json(save('{"é": [1.23e-7]}', "a.json", "utf-16")) == {"é": [1.23e-7]}
    broken = {
        "": "the file is empty",
        '{\n"a": 1,\n"b" 2}': "line 3, column 5: this is not valid JSON",
        '{"a": [1, ': "it ends too early",
        '{"a": 1, "a": 2}': "the key 'a' is given twice",
    }
    for text, message in broken.items():
        with pytest.raises(InputError, match=f"a.json.*{message}"):
            read_json(save(text, "a.json"))


class Job(StrictModel):
    name: str
    format: Literal["html", "pdf"] = "html"


class Settings(StrictModel):
    study: str = ""
    weight: float = Field(0.5, le=1)
    start: int = Field(0, alias="from")
    jobs: tuple[str | Job, ...] = ()

    @field_validator("study")
    @classmethod
    def _no_spaces(cls, study):
        if " " in study:
            raise ValueError("a study has no spaces")
        return study


@requirement("READ-12")
def test_settings_come_from_a_file_a_mapping_a_model_or_nothing(save):
    settings = load_settings(Settings, save("study: 123\nweight: 0.10\nfrom: 2\njobs: [{name: 029}]\n"))
    assert settings == load_settings(Settings, {"study": "123", "weight": 0.1, "from": 2, "jobs": [{"name": "029"}]})
    assert load_settings(Settings, settings) is settings
    assert load_settings(Settings, None) == load_settings(Settings, save("")) == Settings()
    with pytest.raises(ValidationError, match="frozen"):
        settings.study = "other"


@requirement("READ-12")
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("wieght: 1", ": 'wieght' is not a setting. Did you mean 'weight'?"),
        ("form: 1", ": 'form' is not a setting. Did you mean 'from'?"),
        ("jobs: [a, {name: b, formt: pdf}]", ", jobs, item 2: 'formt' is not a setting. Did you mean 'format'?"),
        ("jobs: [{format: pdf}]", ", jobs, item 1, name: this setting is required. Add it."),
        (
            "jobs: [{name: a, format: doc}]",
            ", jobs, item 1, format: 'doc' cannot be used. It should be 'html' or 'pdf'.",
        ),
        ("jobs: a", ", jobs: 'a' cannot be used. It should be a list, such as [a, b]."),
        ("weight: 0,5", ", weight: '0,5' cannot be used. It should be a number, with a point as its decimal mark."),
        ("weight: 2", ", weight: 2 cannot be used. It should be less than or equal to 1."),
        ("study: a b", ", study: a study has no spaces."),
        ("study:", ", study: it has no value. It should be text; put it in quotes."),
        ("- a", ": settings must be keys with values, not ['a']. Write lines of the form 'key: value'."),
    ],
)
def test_a_wrong_setting_is_explained(save, text, message):
    path = save(text)
    with pytest.raises(InputError) as caught:
        load_settings(Settings, path)
    assert str(caught.value).startswith(f"{path}{message}")
