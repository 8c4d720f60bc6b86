"""The difference of two rates, with the score interval of Miettinen and Nurminen (1985)."""

from __future__ import annotations  # so that help() prints ArrayLike, and not its long definition

import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from r4subreport.errors import InputError, suggest


class RateComparison(NamedTuple):
    """Rate 1 minus rate 0, as proportions."""

    est: float
    z_score: float
    p: float
    lower: float
    upper: float


def rate_compare_sum(
    n0: ArrayLike,
    n1: ArrayLike,
    x0: ArrayLike,
    x1: ArrayLike,
    strata: Sequence[object] | None = None,
    delta: float = 0,
    weight: Literal["ss", "cmh", "equal"] = "ss",
    test: Literal["one.sided", "two.sided"] = "one.sided",
    bisection: int = 100,
    eps: float = 1e-10,
    alpha: float = 0.05,
) -> RateComparison:
    """Compare two rates, with the confidence interval of Miettinen and Nurminen.

    Parameters
    ----------
    n0
        The number of subjects in the reference group.
    n1
        The number of subjects in the other group.
    x0
        The number of subjects with the event in the reference group.
    x1
        The number of subjects with the event in the other group.
    strata
        The names of the strata. With strata, each of the four counts has one value for each stratum.
    delta
        The difference of the rates under the null hypothesis.
    weight
        How the strata are weighted: by sample size (``"ss"``), by Cochran-Mantel-Haenszel (``"cmh"``) or equally
        (``"equal"``).
    test
        ``"one.sided"`` or ``"two.sided"``. The one-sided test is of the upper tail, unless ``delta`` is positive.
    bisection
        The largest number of steps in the search for each limit.
    eps
        The precision to which each limit is found.
    alpha
        One minus the confidence level.

    Returns
    -------
    RateComparison
        The other group's rate minus the reference group's rate as ``est``, with ``z_score``, ``p``, ``lower`` and
        ``upper``. All are NaN if neither group has an event, a group is empty or a count is missing.

    Examples
    --------
    >>> import r4subreport as r4
    >>> result = r4.rate_compare_sum(n0=50, n1=50, x0=10, x1=20)
    >>> print(f"{result.est:.3f} ({result.lower:.3f}, {result.upper:.3f})")
    0.200 (0.020, 0.370)
    """
    counts = _checked_counts((n0, n1, x0, x1), strata)
    for value, choices in ((weight, ("ss", "cmh", "equal")), (test, ("one.sided", "two.sided"))):
        if value not in choices:
            raise InputError(f"{value!r} is not a known choice", hint=suggest(value, choices))
    if not (0 < alpha < 1 and -1 < delta < 1 and eps > 0):
        raise InputError("alpha must lie between 0 and 1, delta between -1 and 1, and eps above 0")
    if 2.0**-bisection > eps / 2:
        raise InputError(f"{bisection} halvings cannot reach a precision of {eps:g}", hint="Raise bisection.")
    size0, size1 = counts[:2]
    with np.errstate(invalid="ignore"):
        weights = {"ss": size0 + size1, "cmh": size0 * size1 / (size0 + size1), "equal": np.ones_like(size0)}[weight]
        weights = weights / weights.sum()
    found = compare_rates(counts[:, None, :], weights, delta=delta, alpha=alpha, eps=eps)
    result = RateComparison(*(float(values[0]) for values in found))
    return result._replace(p=math.erfc(abs(result.z_score) / math.sqrt(2))) if test == "two.sided" else result


def compare_rates(
    counts: np.ndarray, weights: np.ndarray | float = 1.0, *, delta: float = 0, alpha: float = 0.05, eps: float = 1e-10
) -> np.ndarray:
    """Many comparisons at once. ``counts`` is (n0, n1, x0, x1) × comparisons × strata; the rows of the result are
    the fields of `RateComparison`."""
    n0, n1, x0, x1 = counts
    with np.errstate(all="ignore"):
        estimate = np.clip((weights * (x1 / n1 - x0 / n0)).sum(axis=-1), -1, 1)
        estimate = np.where((x0 + x1).sum(axis=-1) > 0, estimate, np.nan)

        def score(difference: np.ndarray) -> np.ndarray:
            variance = (weights**2 * _variance(counts, difference[..., None])).sum(axis=-1)
            return (estimate - difference) / np.sqrt(variance)

        # Each limit lies between the estimate and one end of the scale, so it cannot be missed or swapped.
        inside, outside = np.stack([estimate, estimate]), np.array([[-1.0], [1.0]])
        critical = NormalDist().inv_cdf(1 - alpha / 2)
        for _ in range(max(1, math.ceil(math.log2(2 / eps)))):
            middle = (inside + outside) / 2
            rejected = np.abs(score(middle)) > critical
            inside, outside = np.where(rejected, inside, middle), np.where(rejected, middle, outside)
        z = score(np.full_like(estimate, delta))
    p = [math.erfc((value if delta <= 0 else -value) / math.sqrt(2)) / 2 for value in z]
    return np.array([estimate, z, p, *((inside + outside) / 2)])


def _variance(counts: np.ndarray, d: np.ndarray) -> np.ndarray:
    """The variance of the estimate at the most likely rates that differ by ``d``, which solve a cubic."""
    n0, n1, x0, x1 = counts
    total, events = n0 + n1, x0 + x1
    square = ((n1 + 2 * n0) * d - total - events) / total
    linear = ((n0 * d - total - 2 * x0) * d + events) / total
    constant = x0 * d * (1 - d) / total
    q = square**3 / 27 - square * linear / 6 + constant / 2
    radius = np.sqrt(np.maximum(square**2 / 9 - linear / 3, 1e-30))
    root = 2 * radius * np.cos((np.pi + np.arccos(np.clip(q / radius**3, -1, 1))) / 3) - square / 3
    rate0 = np.where(d == 0, events / total, np.clip(root, np.maximum(0, -d), np.minimum(1, 1 - d)))
    rate1 = np.clip(rate0 + d, 0, 1)
    return (rate1 * (1 - rate1) / n1 + rate0 * (1 - rate0) / n0) * total / (total - 1)


def _checked_counts(given: tuple[ArrayLike, ...], strata: Sequence[object] | None) -> np.ndarray:
    hint = "Give each count as one number. With strata, give one number for each stratum."
    try:
        counts = np.array([np.atleast_1d(np.asarray(values, dtype=float)) for values in given])
    except (TypeError, ValueError) as error:
        raise InputError("n0, n1, x0 and x1 must be numbers, equally many of each", hint=hint) from error
    if counts.shape != (4, 1 if strata is None else len(set(strata))):
        raise InputError("the counts do not match the distinct strata", hint=hint)
    known = np.nan_to_num(counts)
    if np.isinf(counts).any() or (known < 0).any() or (known % 1).any() or (counts[2:] > counts[:2]).any():
        hint = "The order is n0, n1, x0, x1: group sizes first."
        raise InputError("counts must be whole numbers, with x between 0 and its n", hint=hint)
    return counts
