PYTHON ?= python3
RUN = .venv/bin/python -m
# The tests start hundreds of processes, which should not each compile the sources again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint

demo: .venv/has-core
	$(RUN) hvrp_client sweep configs/paper.toml

test: .venv/has-test
	$(RUN) pytest --numprocesses 3 --dist worksteal

lint: .venv/has-lint
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy
	.venv/bin/lint-imports

.venv/bin/python:
	$(PYTHON) -m venv .venv

.venv/has-core: pyproject.toml constraints.txt | .venv/bin/python
	$(RUN) pip install --quiet --constraint constraints.txt --editable .
	touch $@

.venv/has-%: pyproject.toml constraints.txt | .venv/bin/python
	$(RUN) pip install --quiet --no-compile --constraint constraints.txt --editable ".[$*]"
	touch $@ .venv/has-core
