"""The notebooks as an analyst runs them: in a real JupyterLab, on loopback, in Chromium."""

import json
import os
import secrets
import shutil
import subprocess
import sys

import pandas as pd
import pytest

import r4subreport as r4
from r4subreport.display import summary_html
from r4subreport.resources import NOTEBOOKS
from tests.publish.notebooks import wait_until

pytestmark = pytest.mark.requirement("PUB-22")

SETTINGS = {
    "@jupyterlab/notebook-extension/tracker": {"windowingMode": "none"},  # draw the cells that are out of sight too
    "@jupyterlab/apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
}
OPEN = """async (path) => {
  await jupyterapp.restored;
  for (const earlier of [...jupyterapp.shell.widgets("main")]) earlier.dispose();
  const panel = await jupyterapp.commands.execute("docmanager:open", { path });
  await panel.context.ready;
  await panel.sessionContext.ready;
  await panel.sessionContext.session.kernel.info;
}"""


@pytest.fixture
def lab(tmp_path, browser):
    """Open a built-in notebook, with more cells at its end, and run it from the menu."""
    pytest.importorskip("jupyterlab")
    folder, token, faults = shutil.copytree(NOTEBOOKS, tmp_path / "notebooks"), secrets.token_hex(), []
    own = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "JUPYTERLAB_SETTINGS_DIR", "IPYTHONDIR")
    environment = {**os.environ, **dict.fromkeys(own, str(tmp_path)), "JUPYTER_TOKEN": token}
    for name, settings in SETTINGS.items():
        (path := tmp_path / f"{name}.jupyterlab-settings").parent.mkdir(parents=True)
        path.write_text(json.dumps(settings), encoding="utf-8")
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0"]
    command += ["--LabApp.extension_manager=readonly"]  # the default one asks the network for a list
    command += ["--expose-app-in-browser"]  # JupyterLab is slow to load, so one page opens each notebook in turn
    server = subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL)
    context = browser.new_context(viewport={"width": 1400, "height": 1000})
    context.set_default_timeout(180_000)

    def refuse(route):
        faults.append(route.request.url)
        route.abort()

    context.route(lambda url: "//127.0.0.1:" not in url, refuse)
    page = context.new_page()
    page.on("pageerror", lambda error: faults.append(str(error)))

    def run(name, *more):
        content = json.loads((folder / name).read_bytes())
        for number, source in enumerate([*more, "print('The', 'end')"]):
            cell = {"cell_type": "code", "metadata": {}, "outputs": [], "execution_count": None}
            content["cells"].append({**cell, "id": f"more-{number}", "source": source})
        (folder / name).write_text(json.dumps(content), encoding="utf-8")
        page.evaluate(OPEN, name)
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.locator(".lm-Menu [data-command='runmenu:run-all']").click()
        errors = page.locator(".jp-OutputArea-output[data-mime-type='application/vnd.jupyter.stderr']")
        page.get_by_text("The end").or_(errors).first.wait_for()
        assert errors.all_inner_texts() == []
        return page

    try:
        wait_until(lambda: list(tmp_path.glob("jpserver-*-open.html")))
        address = json.loads(next(tmp_path.glob("jpserver-*.json")).read_bytes())["url"]
        page.goto(f"{address}doc?token={token}")
        page.wait_for_function("window.jupyterapp", polling=200)
        yield run
    finally:
        context.close()
        server.terminate()
        server.wait()
    assert faults == []


def test_the_readiness_and_chart_notebooks_run_and_a_control_redraws_the_chart(lab, screenshot):
    plan = "import r4subreport as r4\nr4.meta_adam(*(next(demo_study().rglob(x)) for x in ('adae.xpt', 'adsl.xpt')))"
    plan += ".define_plan(r4.plan('ae_summary', 'apat', 'all', 'any'))"
    page = lab("readiness.ipynb", "assessment", "assessment.study", plan)
    page.locator("r4-figure svg").first.wait_for()
    assert page.locator(".r4-gt td.gt_left").first.evaluate("cell => getComputedStyle(cell).textAlign") == "left"
    assessment, study, plan = page.locator(".r4-glance").all_inner_texts()
    assert "DEMO01 under FDA:NDA: blocked" in assessment and "Fix first" in assessment and "Q-REJECT" in assessment
    assert "Study DEMO01" in study and "Demographics" in study and "adsl.xpt" in study
    assert "Analysis plan" in plan and "ae_summary" in plan

    chart = lab("results_over_time.ipynb").locator("r4-chart")
    measure, title = chart.get_by_label("Measure", exact=True), chart.locator('[aria-label^="Y-axis"] .role-axis-title')
    first, second, *_ = measure.locator("option").all_text_contents()
    title.get_by_text(first).wait_for()
    measure.select_option(label=second)
    title.get_by_text(second).wait_for()
    screenshot(chart.page)


def test_a_summary_keeps_text_as_text_and_says_what_it_leaves_out():
    hostile = "<script>{{< env HOME >}}"
    page = summary_html(hostile, [hostile], {hostile: pd.DataFrame({hostile: [hostile] * 61}), "Empty": pd.DataFrame()})
    assert "<script" not in page and "{{" not in page and "Empty" not in page
    assert page.count("env HOME") == 4 + 60 and "The first 60 of 61" in page


def test_a_study_with_nothing_in_it_has_a_summary_too(tmp_path):
    assert "0 datasets and 0 variables" in r4.Study("S", tmp_path)._repr_html_()
