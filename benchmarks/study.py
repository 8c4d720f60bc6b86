"""Reading a study: pilot3, and defines of 2,000 and 20,000 variables."""

from pathlib import Path

from benchmarks.measure import SHARED, Figure, seconds
from r4subreport.read.package import read_study
from r4subreport.write.define import write_define


def _define(scratch: Path, variables: int) -> Path:
    rows = [f"AD{n // 100},V{n % 100},Label {n},float,Derived,Twice ADSL.V{n % 100}" for n in range(variables)]
    table = scratch / f"{variables}.csv"
    table.write_text("\n".join(["dataset,variable,label,type,origin,derivation", *rows]), encoding="utf-8")
    return write_define(read_study(table), scratch / f"define-{variables}.xml")


def run(scratch: Path) -> list[Figure]:
    pilot3 = seconds(lambda: read_study(SHARED / "data/package/pilot3"))
    few, many = _define(scratch, 2_000), _define(scratch, 20_000)
    small, large = seconds(lambda: read_study(few)), seconds(lambda: read_study(many))
    return [
        Figure("read pilot3's defines and dataset headers", f"{pilot3:.2f} s", "", "", "under 0.2 s", pilot3 < 0.2),
        Figure(
            "read a define of 20,000 variables",
            f"{large:.2f} s",
            f"2,000 variables {small:.2f} s",
            f"{large / small:.1f} × the time",
            "at most 11 ×",
            large <= 11 * small,
        ),
    ]
