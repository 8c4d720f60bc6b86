"""Where studies differ, find the convention that the data follow."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from r4subreport.checks.derivations.compare import Result, compare
from r4subreport.checks.derivations.recomputation import Recomputation, is_left_blank
from r4subreport.records.joins import summary
from r4subreport.records.sql import bind, every
from r4subreport.records.values import as_text, is_missing

Narrow = Callable[[Sequence[Recomputation]], Iterable[Recomputation]]

_MANY = 0.25  # of the records with a value. Where more differ, the study may have a convention that we do not know.
_PEERS = ("PARAMCD", "PARCAT1", "AVISIT", "AVISITN", "ATPT", "BASETYPE", "DTYPE", "ANL01FL", "ONTRTFL")
_LEFT_BLANK = "left blank like most of their parameter and visit"
_UNKNOWN = "so many records differ that the study may have a rule of its own; if so, give it under derivations"


@dataclass(frozen=True)
class Identity:
    """The ways in which a variable may be derived, the usual one first. The others are read only if that one fails.

    A ``definition`` holds in every study. A ``custom`` does not, so where many records break it the finding is only a
    warning. A ``guess`` is a custom that says nothing where most records break it.
    """

    conventions: Iterable[Recomputation]
    standing: Literal["definition", "custom", "guess"] = "definition"
    may_be_blank: bool = False  # a study may leave it blank for a whole parameter or visit
    by_parameter: bool = False  # each parameter may follow a convention of its own
    proved: int = 0  # where the usual convention is already known to hold: in how many records


def best_fits(identities: Sequence[Identity], narrow: Narrow) -> Iterator[Result]:
    """The usual conventions are compared together, so a sound dataset costs few queries."""
    pending = []
    for identity in identities:
        conventions = iter(identity.conventions)
        usual = next(conventions, None)
        if usual and (left := next(iter(narrow([usual])), None)):
            if identity.proved:
                yield Result(usual, compared=identity.proved, filled=identity.proved)
            else:
                pending.append((identity, usual, conventions, left))
    for (identity, usual, others, left), result in zip(pending, compare([each[-1] for each in pending]), strict=True):
        if not result.different:
            found = [result]
        elif left is usual:
            found = list(_reconsider(identity, [usual, *others], result))
        else:  # the few records that a method leaves could not show the convention
            wholes = _reconsider(identity, [usual, *others], *compare([usual]))
            found = [part for whole in wholes for part in _beyond_the_method(whole, narrow)]
        yield from (result for result in found if result.compared)


def _beyond_the_method(whole: Result, narrow: Narrow) -> list[Result]:
    where = " and ".join(filter(None, [whole.recomputation.where, "the method gives no value"]))
    return compare(list(narrow([replace(whole.recomputation, where=where, unusual="")])))


def _reconsider(identity: Identity, conventions: list[Recomputation], usual: Result) -> Iterator[Result]:
    if identity.may_be_blank:
        results = compare([_allowing_blanks(each) for each in conventions])
    else:
        results = [usual, *compare(conventions[1:])]
    chosen = [_best(results)]
    if identity.by_parameter and chosen[0].different:
        apart = list(_by_parameter([result.recomputation for result in results]))
        if apart and sum(result.different for result in apart) < chosen[0].different:
            chosen = apart
    for result in chosen:
        is_unexplained = result.different > max(_MANY * result.filled, 2) and result.offset is None
        if is_unexplained and identity.standing == "guess" and result.different > result.filled / 2:
            continue
        if is_unexplained and identity.standing != "definition":
            result.recomputation = replace(result.recomputation, doubt=_UNKNOWN)
        yield result


def _best(results: Sequence[Result]) -> Result:
    """The usual convention stands until another explains more than half of the records that break it.

    An unusual one must explain them all. Otherwise the variable is wrong by any convention, and we say what it
    should usually be.
    """
    usual, *others = results
    better = [result for result in others if result.compared and result.different < usual.different / 2]
    better = [result for result in better if not (result.recomputation.unusual and result.different)]
    return min(better, key=lambda result: result.different, default=usual)


def _by_parameter(conventions: Sequence[Recomputation]) -> Iterator[Result]:
    dataset = conventions[0].dataset
    codes = dataset.distinct(["PARAMCD"]) if dataset.has("PARAMCD") else []
    if len(codes) < 2:
        return
    for (code,) in codes:
        chosen = f"{as_text(dataset.column('PARAMCD'))} = {bind(code)}"
        where = f"PARAMCD is {code}"
        yield _best(compare([replace(each, covers=every([each.covers, chosen]), where=where) for each in conventions]))


def _allowing_blanks(each: Recomputation) -> Recomputation:
    found = each.dataset.column(each.variable)
    peers = [name for name in _PEERS if each.dataset.has(name) and name != each.variable]
    join = summary(each.dataset.source, peers, f'avg({is_missing(found)}::INT) AS "#blank"', "peers")
    is_usual = is_left_blank(found, each.expected, 'peers."#blank" > 0.5')
    return replace(each, joins=each.joins + join, aside={**each.aside, _LEFT_BLANK: is_usual})
