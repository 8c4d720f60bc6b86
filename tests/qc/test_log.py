import json
import re

import pytest

from r4subreport.errors import InputError
from r4subreport.qc.record import read_record
from tests.qc.projects import commit, git

pytestmark = pytest.mark.requirement("QC-08")


def saved(folder, content):
    (folder / "pulls.json").write_text(json.dumps(content), encoding="utf-8")
    return folder / "pulls.json"


def test_each_of_rhos_pull_requests_is_one_row_as_on_its_own_page(tmp_path, shared):
    path = shared / "data/github/rho-safety-results-over-time/pulls.json"
    changes = read_record(pulls=path, project=tmp_path).changes
    rows = {x.name: (x.requester, f"{x.date:%Y-%m-%dT%H:%M:%SZ}", x.branch) for x in changes}
    page = (shared / "reference/originals/results-over-time-qc-page.txt").read_text(encoding="utf-8")
    theirs = set(re.findall(r"(?m)^00(\d\d)\t(\S+)\t(\S+Z)\t(\S+)$", page))
    assert len(changes) == len(rows) == 40
    assert len(theirs) > 25
    assert {(number, *rows[f"#{int(number)}"]) for number, *_ in theirs} == theirs
    assert [x.name for x in changes if x.state == "not merged"] == ["#63", "#28"]
    assert {x.reviews for x in changes} == {None}  # a requested reviewer is no review


def test_drafts_and_line_comments_are_not_reviews(tmp_path, shared):
    record = read_record(pulls=shared / "data/github/hub4j-reviews", project=tmp_path)
    assert [(x.name, x.requester, x.reviews) for x in record.changes] == [
        ("#482", "", ("maximevw: commented, 2024-06-16",))
    ]
    assert record.log_notes == [
        "Reviews that were never submitted are left out: 1.",
        "Comments on single lines are left out: 3.",
    ]


def test_commits_and_pull_requests_make_one_log(tmp_path):
    first = commit(tmp_path, "Stärt", date="2024-01-01T00:00:00Z")
    git(tmp_path, "checkout", "-b", "axis")
    commit(tmp_path, "Work on a branch", date="2024-01-02T00:00:00Z")
    git(tmp_path, "checkout", "main")
    message = "Merge pull request #1 from lab/axis\n\nAdd an axis"
    git(tmp_path, "merge", "--no-ff", "-m", message, "axis", date="2024-01-03T00:00:00Z")
    squashed = commit(tmp_path, "Add a legend (#2)", date="2024-01-06T00:00:00Z")

    def review(login, state, day, oid):
        return {
            "author": {"login": login},
            "state": state,
            "submittedAt": f"2024-01-0{day}T12:00:00Z",
            "commit": {"oid": oid},
        }

    pull = {
        "number": 2,
        "title": "Add a legend",
        "author": {"login": "one"},
        "state": "MERGED",
        "headRefName": "legend",
    }
    pull |= {"createdAt": "2024-01-04T00:00:00Z", "headRefOid": "new", "mergeCommit": {"oid": squashed}}
    pull["reviews"] = [review("two", "CHANGES_REQUESTED", 6, "new"), review("two", "APPROVED", 5, "old")]
    pull["reviews"].append(review("one", "COMMENTED", 7, "new"))
    unreviewed = {"number": 3, "title": "Try", "author": None, "state": "OPEN", "reviews": []}
    changes = read_record(pulls=saved(tmp_path, [[pull], [unreviewed, pull]]), project=tmp_path).changes
    assert [(x.name, x.title, x.requester, x.branch, x.state) for x in changes] == [
        ("#2", "Add a legend", "one", "legend", "merged"),
        ("#1", "Add an axis", "merged by Tëster", "axis", "merged"),
        (first[:7], "Stärt", "Tëster", "main", "committed"),
        ("#3", "Try", "", "", "open"),
    ]
    assert changes[0].reviews == (
        "two: approved, 2024-01-05 (before later commits)",
        "two: changes requested, 2024-01-06",
        "one: commented, 2024-01-07 (the requester)",
    )
    assert [x.reviews for x in changes[1:]] == [None, None, ()]


def test_a_review_belongs_to_its_own_repositorys_pull_request(tmp_path):
    pull = {"url": "https://api.github.com/repos/lab/a/pulls/1", "title": "A", "state": "open"}
    review = {"id": 5, "user": {"login": "two"}, "state": "APPROVED", "submitted_at": "2024-01-01T00:00:00Z"}
    review["pull_request_url"] = "https://api.github.com/repos/lab/b/pulls/1"
    changes = read_record(
        pulls=saved(tmp_path, [pull, review, {**review, "state": "DISMISSED"}]), project=tmp_path
    ).changes
    assert {x.name: x.reviews for x in changes} == {"lab/a#1": None, "lab/b#1": ("two: dismissed, 2024-01-01",)}


def test_a_shallow_clone_says_that_its_log_is_short(tmp_path):
    commit(tmp_path)
    commit(tmp_path, "Second")
    git(tmp_path, "clone", "--depth=1", tmp_path.as_uri(), "clone")
    record = read_record(project=tmp_path / "clone")
    assert [x.title for x in record.changes] == ["Second"]
    assert "shallow" in record.log_notes[0]


@pytest.mark.requirement("QC-12")
@pytest.mark.parametrize(
    "content", [{"message": "Not Found"}, [7], ["text"], [{"number": 1, "createdAt": "May"}], None]
)
def test_other_json_is_refused(tmp_path, content):
    with pytest.raises(InputError, match=r"pulls\.json, item 1: this is not a GitHub pull request"):
        read_record(pulls=saved(tmp_path, content), project=tmp_path)
