PYTHON ?= python3
RUN = .venv/bin/python -m
PREBUILT = hvrp_worker/compiled/prebuilt
# The tests start hundreds of processes, which should not each compile the sources again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint wheel

demo: .venv/has-core
	$(RUN) hvrp_client sweep configs/paper.toml

test: .venv/has-test
	$(RUN) pytest --numprocesses 3 --dist worksteal

lint: .venv/has-lint
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy
	.venv/bin/lint-imports

wheel: .venv/has-core
	rm -rf $(PREBUILT)
	HVRP_CACHE_DIR=$(PREBUILT) $(RUN) hvrp_client compile --portable
	$(RUN) pip wheel --quiet --no-deps --wheel-dir dist .
	rm -rf $(PREBUILT)

.venv/bin/python:
	$(PYTHON) -m venv .venv

.venv/has-core: pyproject.toml constraints.txt | .venv/bin/python
	$(RUN) pip install --quiet --constraint constraints.txt --editable .
	touch $@

.venv/has-%: pyproject.toml constraints.txt | .venv/bin/python
	$(RUN) pip install --quiet --no-compile --constraint constraints.txt --editable ".[$*]"
	touch $@ .venv/has-core
