# Each target does its own set-up. On Windows, follow the pip route in the README.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := -m pip install --quiet --disable-pip-version-check
# JupyterLab brings this optional checker of jsonschema's, and does not use it. It adds a second to each import of
# jsonschema, and so of papermill and Altair, in every process that the tests start.
DROP_SLOW := -m pip uninstall --quiet --yes rfc3987-syntax

.PHONY: demo test test-oldest lint qc site rules tutorial bench wheel-check chromium

demo: .venv/product
	@$(BIN)/r4subreport demo -o out

test: .venv/tools chromium
	$(BIN)/python -m compileall -q r4subreport
	$(BIN)/pytest -n auto --dist loadfile --no-loadscope-reorder --junitxml=build/junit.xml

test-oldest: chromium
	$(PYTHON) -m venv --clear build/oldest
	sed -nE '/hatchling/!s/.*"([a-z-]+)>=([0-9.]+)[",].*/\1==\2/p' pyproject.toml > build/oldest/constraints.txt
	build/oldest/bin/python $(INSTALL) --compile -c build/oldest/constraints.txt -e ".[dev]"
	build/oldest/bin/python $(DROP_SLOW)
	build/oldest/bin/pytest -n auto --dist loadfile --no-loadscope-reorder

lint: .venv/tools
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

build/junit.xml:
	$(MAKE) test

# These two show the results of the last `make test`, and run the tests if there has been none.
qc: .venv/tools build/junit.xml
	$(BIN)/r4subreport qc --strict -o build/qc

site: .venv/tools build/junit.xml
	$(BIN)/r4subreport site .

rules: .venv/product
	$(BIN)/python scripts/build_rules.py

# Runs docs/tutorial.ipynb again, and redraws its pictures and the README's.
tutorial: .venv/tools chromium
	$(BIN)/python scripts/build_tutorial.py

wheel-check: .venv/tools
	.ci/wheel

bench: .venv/tools chromium
	$(BIN)/python $(INSTALL) --compile -c constraints.txt -e ".[bench]"
	$(BIN)/python -m compileall -q r4subreport
	$(BIN)/python -m benchmarks

.venv/pyvenv.cfg:
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'Python 3.11 or later is needed: make PYTHON=...')"
	@$(PYTHON) -m venv .venv

# pip compiles bytecode as it installs. Without it a notebook takes three times as long.
.venv/product: .venv/pyvenv.cfg pyproject.toml constraints.txt
	@echo "Installing r4subreport in .venv. The first time, this can take a few minutes."
	@$(BIN)/python $(INSTALL) --compile -c constraints.txt -e .
	@$(BIN)/python -m compileall -q r4subreport
	@touch $@

.venv/tools: .venv/product
	$(BIN)/python $(INSTALL) --compile -c constraints.txt -e ".[dev]"
	$(BIN)/python $(DROP_SLOW)
	touch $@

# Chromium from PATH; else Debian's package where we may install it; else Playwright's own build.
chromium: .venv/tools
	@command -v chromium || command -v chromium-browser || command -v google-chrome \
	|| { [ "$$(id -u)" = 0 ] && grep -qs '^ID=debian' /etc/os-release && apt-get update -qq && apt-get install -y -qq chromium; } \
	|| $(BIN)/playwright install chromium
