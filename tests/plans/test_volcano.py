"""The volcano plot's numbers against SciPy's, and what it draws of them."""

import math

import lxml.html
import pandas as pd
import pytest
from scipy import stats

from r4subreport import InputError, meta_adam, meta_example, plan
from r4subreport.views.analysis import output_section

pytestmark = [pytest.mark.requirement("PLAN-14"), pytest.mark.filterwarnings("ignore::r4subreport.R4SubWarning")]

SIZES = {"Drug": 90, "Placebo": 70}
COUNTS = {"Rash": (30, 5), "Itch": (30, 5), "Pain": (2, 12), "Cough": (9, 7), "Fear": (0, 70), "Thirst": (90, 70)}


def run(analysis="ae_volcano", counts=COUNTS, **options):
    adsl = pd.DataFrame([(f"{arm}{n}", arm) for arm in SIZES for n in range(SIZES[arm])], columns=["USUBJID", "ARM"])
    events = [
        (f"{arm}{n}", arm, "ANY", term)
        for term, each in counts.items()
        for arm, count in zip(SIZES, each, strict=True)
        for n in range(count)
    ]
    adae = pd.DataFrame(events, columns=["USUBJID", "TRTA", "AEBODSYS", "AEDECOD"])
    meta = meta_adam(adae, adsl).define_plan(plan(analysis, "apat", "all", "any"))
    meta = meta.define_population("apat", group="ARM").define_observation("all", group="TRTA")
    return meta.define_analysis(analysis, **options).run_plan()[0]


def expected_p(drug, placebo):
    """At no difference, Miettinen and Nurminen's statistic is Pearson's, times (N - 1) / N."""
    pearson = stats.chi2_contingency([[drug, 90 - drug], [placebo, 70 - placebo]], correction=False).statistic
    return stats.chi2.sf(pearson * 159 / 160, 1)


@pytest.fixture(scope="module")
def volcano():
    return run()


@pytest.mark.parametrize("term", ["Rash", "Pain", "Cough", "Fear"])
def test_differences_and_two_sided_p_values(volcano, term):
    row = volcano.numbers.set_index(["group", "name"]).loc[("Drug", term)]
    drug, placebo = COUNTS[term]
    assert row["diff"] == pytest.approx(100 * (drug / 90 - placebo / 70))
    assert row["p_two_sided"] == pytest.approx(expected_p(drug, placebo), rel=1e-9, abs=0)
    assert (row["p_two_sided"] < 0.05) == (row["lower"] > 0 or row["upper"] < 0)


def test_every_term_is_drawn_or_counted(volcano):
    *_, dots, names = volcano.to_altair().layer
    points = dots.data.set_index("terms")
    assert set(points.index) == {"Itch; Rash", "Pain", "Cough", "Fear"}
    assert points.loc["Pain", "height"] == pytest.approx(-math.log10(expected_p(2, 12)))
    assert names.data["name"].tolist() == ["Fear", "Itch; Rash", "Pain"]
    notes = " ".join(volcano.notes)
    assert "For Drug, the plot leaves out 1 term with no p-value" in notes
    assert "two-sided" in notes and "one-sided" not in notes


def test_the_line_follows_the_confidence_level():
    assert run(ci=0.99).to_altair().layer[1].data["height"].tolist() == pytest.approx([2])


def test_a_plot_with_no_point_is_still_drawn():
    assert "No term has p" in output_section(run(counts={"Thirst": (90, 70)})).typst()


def test_an_output_gives_its_table_and_says_when_it_has_no_chart():
    output = run("ae_specific")
    page = lxml.html.fromstring(output.to_gt().as_raw_html())
    assert [cell.text_content() for cell in page.xpath("//tbody//td")] == output.table.to_numpy().ravel().tolist()
    assert output.heading in page.text_content() and output.source in page.text_content()
    assert {"text/html", "text/markdown"} <= set(output._repr_mimebundle_())
    with pytest.raises(InputError, match="has no chart"):
        output.to_altair()


def test_baseline_variables_are_row_groups_with_the_tables_rows():
    meta = meta_example().define_plan(plan("base_char", "apat", "", "age;sex"))
    output = meta.define_parameter("age", var="AGE").define_parameter("sex", var="SEX").run_plan()[0]
    page = lxml.html.fromstring(output.to_gt().as_raw_html())
    assert len(page.find_class("gt_group_heading")) == 2
    assert [row[0].text_content() for row in page.xpath("//tbody/tr")] == output.table["name"].tolist()
