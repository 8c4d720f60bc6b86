import pytest

from r4subreport.errors import InputError
from r4subreport.read.files.text import fold_name, read_text

pytestmark = pytest.mark.requirement("READ-07")


@pytest.fixture
def read(tmp_path):
    def read_(content, encoding=None):
        (tmp_path / "a.txt").write_bytes(content)
        return read_text(tmp_path / "a.txt", encoding)

    return read_


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_unicode_in_any_form_with_any_line_end(read, encoding, end):
    assert read(f"label{end}有害事象 é{end}".encode(encoding)) == "label\n有害事象 é\n"


@pytest.mark.parametrize(
    "text",
    ["café", "Größe", "avaliação", "“é” – it’s", "37 °C, 5 µg/m², ±2",
     "créée", "päivämäärä", "compañía", "50 €…", "«\xa0été\xa0»"],
)  # fmt: skip
def test_windows_1252_is_recognised(read, text):
    assert read(text.encode("cp1252")) == text


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("shift_jis", "有害事象"),
        ("sjis", "アルブミン"),
        ("gb2312", "男"),
        ("ms-949", "이상반응"),
        ("wcyrillic", "Боль"),
    ],
)
def test_another_code_page_is_not_guessed_at(read, encoding, text):
    content = f"label\n{text}".encode({"ms-949": "cp949", "wcyrillic": "cp1251"}.get(encoding, encoding))
    with pytest.raises(InputError, match=r"a.txt, line 2: the text is not UTF-8.*`encoding` setting"):
        read(content)
    assert read(content, encoding) == f"label\n{text}"


def test_shift_jis_includes_what_windows_adds_to_it(read):
    assert read("①㎎".encode("cp932"), "shift_jis") == "①㎎"


def test_a_byte_order_mark_wins_over_the_setting(read):
    assert read("é".encode("utf-8-sig"), "shift_jis") == "é"


def test_one_stray_byte_does_not_garble_the_rest(read):
    with pytest.raises(InputError, match="line 2: the text is mostly UTF-8, but byte 0xE9 is not"):
        read("Hôpital Général\n".encode() + b"caf\xe9")


@pytest.mark.parametrize("encoding", ["klingon", "zlib", "utf\0"])
def test_an_unknown_encoding_is_named(read, encoding):
    with pytest.raises(InputError, match="is not a known text encoding"):
        read(b"a", encoding)


def test_what_is_no_text_file_is_named(read, tmp_path):
    with pytest.raises(InputError, match="not a text file"):
        read(bytes(range(256)))
    with pytest.raises(InputError, match="a folder, not a file"):
        read_text(tmp_path)


pytestmark = pytest.mark.requirement("READ-08")


def test_a_header_is_known_however_it_was_typed():
    assert set(map(fold_name, ["ADaM Var", "adam_var", "\ufeffadam.var ", "ADaM/Var*"])) == {"adamvar"}
    assert fold_name("Change (%)") != fold_name("Change")
