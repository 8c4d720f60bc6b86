"""One page for all the chart's tests, and the means to read what is drawn on it."""

import math
import re
import warnings

import numpy as np
import pandas as pd
import pytest

from r4subreport import results_over_time
from r4subreport.publish.render import render_blocks

_BOXES = """(nodes) => nodes.map((node) => {
  const box = node.getBoundingClientRect();
  const [text, fill] = [node.textContent, node.getAttribute("fill")];
  return { left: box.left, right: box.right, top: box.top, bottom: box.bottom, text, fill };
})"""


class Drawn:
    """A chart as its reader has it. Values are read off the picture, by the ticks of its own axis."""

    def __init__(self, page, place=0):
        self.page, self.root = page, page.locator("r4-chart").nth(place)
        self.settle()

    def settle(self):
        self.page.wait_for_function("!document.querySelector('r4-chart:not([aria-busy=false])')", polling=10)
        return self

    def control(self, label):
        return self.root.get_by_label(label, exact=True)

    def choose(self, label, option):
        self.control(label).select_option(label=option)
        return self.settle()

    def tick(self, label, checked=True):
        self.control(label).set_checked(checked)
        return self.settle()

    def type(self, label, value):
        self.control(label).fill(str(value))
        self.control(label).blur()
        return self.settle()

    def press(self, name):
        self.root.get_by_role("button", name=name).click()
        return self.settle()

    def download(self, name):
        with self.page.expect_download() as download:
            self.press(name)
        return download.value

    def options(self, label):
        return self.control(label).locator("option").all_text_contents()

    def limits(self):
        return tuple(float(self.control(label).input_value()) for label in ("Lower limit", "Upper limit"))

    def text(self, selector):
        return " ".join(" ".join(self.root.locator(selector).all_inner_texts()).split())

    def boxes(self, selector):
        boxes = self.root.locator(selector).evaluate_all(_BOXES)
        return [{**box, "x": (box["left"] + box["right"]) / 2, "y": (box["top"] + box["bottom"]) / 2} for box in boxes]

    def marks(self, name):
        """The marks of one kind, from left to right."""
        return sorted(self.boxes(f".{name}_marks > *"), key=lambda box: (round(box["x"]), box["y"]))

    def _axis(self, letter, part):
        return f'.role-axis[aria-label^="{letter}-axis"] .role-axis-{part}'

    def visits(self):
        return self.root.locator(self._axis("X", "label text")).all_text_contents()

    def y_title(self):
        return self.root.locator(self._axis("Y", "title text")).text_content()

    def y_labels(self):
        return self.boxes(f'.concat_0_group {self._axis("Y", "label")} text[opacity="1"]')

    def legend(self):
        return self.root.locator(".role-legend-label text").all_text_contents()

    def caption(self):
        lines = self.root.locator(".role-title-text tspan, .role-title-text text:not(:has(tspan))")
        return " ".join(lines.all_text_contents())

    def read(self, pixels, log=False):
        """The values at these heights, comparable to within a pixel and a half."""
        ticks = [box["y"] for box in self.boxes(f".concat_0_group {self._axis('Y', 'tick line')}")]
        labels = self.root.locator(f".concat_0_group {self._axis('Y', 'label text')}").all_text_contents()
        values = [float(label.replace(",", "").replace("−", "-")) for label in labels]
        slope, offset = np.polyfit(ticks, np.log(values) if log else values, 1)
        found, slack = slope * np.array(pixels) + offset, 1.5 * abs(slope)
        return (
            pytest.approx(np.exp(found).tolist(), rel=math.expm1(slack))
            if log
            else pytest.approx(found.tolist(), abs=slack)
        )

    def values(self, name, *edges, log=False):
        return self.read([mark[edge] for mark in self.marks(name) for edge in edges or ["y"]], log)

    def domain(self, log=False):
        (line,) = self.boxes(f".concat_0_group {self._axis('Y', 'domain line')}")
        return self.read([line["bottom"], line["top"]], log)

    def point_at(self, mark):
        self.page.mouse.move(mark["x"], mark["y"])
        return self.root.locator(".r4-tip").inner_text().split("\n")

    def table(self):
        return self.root.locator("tbody tr").evaluate_all("rows => rows.map(r => [...r.cells].map(c => c.textContent))")


@pytest.fixture(scope="session")
def lab():
    """Ten participants with known answers, and an eleventh with no result.

    At Screening albumin is 1 to 10; each later visit adds 10. Sodium has no Week 2. One visit is unscheduled.
    """
    people = [(f"{n:03}", "FM"[n > 4], ["Dose 10", "Dose 2"][n % 2], "AB"[n % 5 == 0]) for n in range(1, 12)]
    visits = [("Screening", 0), ("Week 2", 2), ("Week 10", 10)]
    rows = [
        (*person, visit, number, "Albumin", "g/L", n + 10 * step if n < 11 else None, 5, 25)
        for n, person in enumerate(people, 1)
        for step, (visit, number) in enumerate(visits)
    ]
    rows += [(*people[0], "Unscheduled 2.1", 2.1, "Albumin", "g/L", 500, 5, 25)]
    rows += [
        (*person, visit, number, "Sodium", "mmol/L", value, 3.5 + (n > 2) / 2, 5)
        for visit, number in visits[::2]
        for n, (person, value) in enumerate(zip(people, [3.1, 3.6, 4.2, 4.4, 5.4], strict=False))
    ]
    names = ["USUBJID", "SEX", "ARM", "SITE", "VISIT", "VISITNUM", "TEST", "STRESU", "STRESN", "STNRLO", "STNRHI"]
    return pd.DataFrame(rows, columns=names)


@pytest.fixture(scope="session")
def lab_settings():
    groups = [{"value_col": "ARM", "label": "Treatment"}, "SEX"]
    filters = [{"value_col": "SEX", "label": "Sex"}, "SITE", "ARM"]
    return {"groups": groups, "filters": filters, "color_by": "srot_none", "baseline_visit": "Screening"}


@pytest.fixture(scope="session")
def lab_page(lab, lab_settings, tmp_path_factory):
    chart = results_over_time(lab, lab_settings)
    folder = tmp_path_factory.mktemp("chart")
    return render_blocks([chart.title(), chart], folder, name="chart", formats=["html"], engine="embedded")[0]


@pytest.fixture(scope="session")
def _stage(browser, lab_page):
    context = browser.new_context(viewport={"width": 1280, "height": 1000}, offline=True)
    page = context.new_page()
    page.messages = []
    page.on("console", lambda message: page.messages.append((message.type, message.text)))
    page.on("pageerror", lambda error: page.messages.append(("error", str(error))))
    page.goto(lab_page.as_uri())
    page.evaluate("void (window.stage = document.querySelector('r4-chart').parentElement)")
    yield page
    context.close()


@pytest.fixture
def show(_stage, lab, lab_settings, screenshot):
    """Put a fresh chart on the page, which spares loading Vega again. The test's last view is kept as its picture."""

    def show_(data=None, **settings):
        with warnings.catch_warnings(action="ignore"):
            chart = (
                results_over_time(lab, lab_settings | settings) if data is None else results_over_time(data, settings)
            )
        html = re.sub(r"<!--r4-once:.*?<!--/r4-once-->", "", chart.html(), flags=re.DOTALL)
        _stage.mouse.move(0, 0)
        reset = "html => { history.replaceState(null, '', '?'); stage.innerHTML = html; scrollTo(0, 0); }"
        _stage.evaluate(reset, html)
        return Drawn(_stage)

    _stage.messages.clear()
    yield show_
    screenshot(_stage)
    # Vega warns of what it cannot draw as asked.
    assert [text for kind, text in _stage.messages if kind == "error" or text.startswith("WARN")] == []


@pytest.fixture(scope="session")
def drawn():
    return Drawn
