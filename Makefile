PYTHON ?= python3
RUN = .venv/bin/python -m

.PHONY: demo test lint

demo: .venv/has-core
	$(RUN) hvrp_client sweep configs/paper.toml

# The tests start hundreds of processes, which should not each compile the sources again.
test: .venv/has-test
	$(RUN) compileall -q hvrp_client hvrp_worker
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
	$(RUN) pip install --quiet --constraint constraints.txt --editable ".[$*]"
	touch $@ .venv/has-core
