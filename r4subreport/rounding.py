"""The one rounding rule for displayed numbers: halves go away from zero, as in SAS."""

import math
from decimal import ROUND_HALF_UP, Context, Decimal

_WIDE = Context(prec=700, rounding=ROUND_HALF_UP)  # room for any double at any sensible number of decimals


def format_number(value: float | None, decimals: int = 0, *, missing: str = "") -> str:
    """``value`` as text with exactly ``decimals`` places. Never ``-0.0``."""
    if value is None or not math.isfinite(value):
        return missing
    # A double holds 15 digits. Past them is binary noise, which would turn the tie 1.005 into 1.00499…
    digits = Decimal(int(value)) if value == int(value) else Decimal(f"{value:.15g}")
    # A difference has more noise than that: 140.35 - 140.3 is 0.04999999999998. So a hair short of a tie is a tie.
    digits = digits.quantize(Decimal(1).scaleb(-decimals - 9), context=_WIDE)
    rounded = digits.quantize(Decimal(1).scaleb(-decimals), context=_WIDE)
    return f"{rounded if rounded else abs(rounded):f}"


def percent(share: float, *, missing: str = "–") -> str:
    """A score from 0 to 1, out of 100. Anything short of whole stays short of 100."""
    return format_number(min(100 * share, 99.9) if share < 1 else 100 * share, 1, missing=missing)


def round_half_away(value: float, decimals: int = 0) -> float:
    """The number that `format_number` shows. NaN and infinities pass through."""
    return float(format_number(value, decimals)) if math.isfinite(value) else value
