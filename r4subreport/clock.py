"""The one clock. ``SOURCE_DATE_EPOCH`` fixes it, so that two runs can give the same bytes."""

import os
from datetime import UTC, datetime


def now() -> datetime:
    """The present in UTC, to the second."""
    fixed = os.environ.get("SOURCE_DATE_EPOCH", "")
    return datetime.fromtimestamp(int(fixed), UTC) if fixed.isdigit() else datetime.now(UTC).replace(microsecond=0)
