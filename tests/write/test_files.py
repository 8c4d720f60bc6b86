import pytest

from r4subreport.errors import InputError, OutputError
from r4subreport.write.files import check_name, staged, write_file


def test_a_failure_half_way_leaves_the_earlier_files(tmp_path):
    write_file(tmp_path / "a.txt", "old")
    with pytest.raises(OutputError, match="No space left"), staged(tmp_path) as scratch:
        (scratch / "a.txt").write_text("new")
        raise OSError(28, "No space left on device")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a.txt", "old")]


def test_no_file_is_replaced_when_one_cannot_be(tmp_path):
    write_file(tmp_path / "a.txt", "old")
    (tmp_path / "b.txt").mkdir()
    with pytest.raises(OutputError), staged(tmp_path) as scratch:
        for name in ("a.txt", "b.txt"):
            (scratch / name).write_text("new")
    assert (tmp_path / "a.txt").read_text() == "old"


@pytest.mark.parametrize("name", ["", "..", "../x", "a/b", "a\\b", "C:x", "NUL", "con.txt", ".hidden", "x.", "x" * 201])
def test_a_name_that_could_leave_its_folder_or_fail_on_windows_is_refused(name):
    with pytest.raises(InputError, match="job name"):
        check_name(name, "job name")


@pytest.mark.parametrize("name", ["029", "étude 1", "console", "a.b"])
def test_an_ordinary_name_is_kept(name):
    assert check_name(name, "job name") == name
