# Needs Python 3.11 or later, and make. Each target installs what it needs in .venv, from pinned versions.
PYTHON ?= $(shell python3.11 -V >/dev/null 2>&1 && echo python3.11 || echo python3)
JOBS ?= 2
NOTEBOOKS ?= $(wildcard book/*.ipynb book/appendix/*.ipynb)
SUBMISSIONS ?= submissions
MARKS ?= marks.csv

RUN := .venv/bin/python -m
ALL_NOTEBOOKS = $(shell find book $(wildcard instructor) -name '*.ipynb' -not -path '*/.*' | sort)
LOCK := uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate

.PHONY: help book pdf archive lab test properties lint refresh bench assignments grade lock

help: ## List these targets
	@sed -n 's/^\([a-z]*\):.*## /make \1: /p' Makefile

book: .venv/installed ## Build the site, and print the page to open
	@$(RUN) tools.build_site

pdf: book ## Print the site to one PDF, and link the site to it; needs Chromium or Chrome
	@$(RUN) tools.pdf

archive: .venv/installed ## Pack the students' archive, which `make book` also puts in the site
	@mkdir -p _build
	@$(RUN) tools.archive _build/risk-sensitive-planning.zip

lab: .venv/installed ## Open the notebooks in JupyterLab
	$(RUN) jupyterlab --allow-root --notebook-dir=book --LabApp.default_url=/lab/tree/index.ipynb

test: export OPENBLAS_NUM_THREADS = 1
test: book ## Check every notebook's saved outputs, then run the tests
	$(RUN) tools.solutions _build/unfolded $(ALL_NOTEBOOKS)
	$(RUN) pytest -q -n $(JOBS) --dist loadfile --nbval --nbval-current-env \
		--nbval-kernel-startup-timeout 300 $(addprefix _build/unfolded/,$(ALL_NOTEBOOKS))
	$(RUN) pytest -q -n $(JOBS) --dist worksteal

properties: .venv/installed ## Run the property tests on many more examples
	HYPOTHESIS_PROFILE=long $(RUN) pytest tests/properties

lint: .venv/installed ## Run ruff and mypy
	$(RUN) ruff check
	$(RUN) mypy

refresh: .venv/installed ## Run NOTEBOOKS (by default, the book's) and save their outputs
	$(RUN) tools.refresh $(NOTEBOOKS)

bench: .venv-bench/installed ## Time rfcore beside other methods (ONLY="job growth" picks tables)
	.venv-bench/bin/python -m benchmarks $(ONLY)

assignments: .venv/installed ## Derive the students' notebooks from instructor/
	$(RUN) instructor.release

grade: .venv/grading-installed ## Grade the folder or zip file SUBMISSIONS, write MARKS, and fill in a copy of GRADEBOOK
	$(RUN) instructor.grade "$(SUBMISSIONS)" --output "$(MARKS)" $(if $(GRADEBOOK),--gradebook "$(GRADEBOOK)")

lock: .venv/installed ## Pin what pyproject.toml asks for; UPGRADE=1 moves to the newest versions
	$(RUN) pip install --quiet uv
	$(RUN) $(LOCK) $(if $(UPGRADE),-U) --extra book --extra lab --extra test -o requirements/book.txt
	$(RUN) $(LOCK) $(if $(UPGRADE),-U) --extra grading -c requirements/book.txt -o requirements/grading.txt
	$(RUN) $(LOCK) $(if $(UPGRADE),-U) --extra bench -o requirements/bench.txt

# An environment that exists is brought up to date, never deleted. The last step builds
# Matplotlib's font cache, which would otherwise print a notice into the first notebook to run.
define install
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=/path/to/python")'
	test -x $(@D)/bin/pip || $(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --disable-pip-version-check -r $< -e .
	$(@D)/bin/python -c 'import matplotlib.pyplot'
	touch $@
endef

.venv/installed: requirements/book.txt pyproject.toml
	$(install)

.venv-bench/installed: requirements/bench.txt pyproject.toml
	$(install)

.venv/grading-installed: requirements/grading.txt .venv/installed
	$(RUN) pip install --disable-pip-version-check -r $<
	touch $@
