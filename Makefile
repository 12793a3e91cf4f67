PYTHON ?= python3
# Many tests mostly wait, so there are more processes than a small machine has cores.
TEST_PROCESSES ?= 4
RUN = .venv/bin/python -m
PREBUILT = hvrp_worker/compiled/prebuilt
# The tests start hundreds of processes, which should not each compile the sources again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-kernels lint wheel

demo: .venv/has-core
	$(RUN) hvrp_client sweep configs/paper.toml

test test-kernels: export NUMBA_BOUNDSCHECK = 1

test: .venv/has-test
	$(RUN) pytest --numprocesses $(TEST_PROCESSES) --dist worksteal

# With PYTHONPATH it needs no installed hvrp, which pip may be replacing meanwhile.
test-kernels: .venv/has-core
	PYTHONPATH=. $(RUN) hvrp_client compile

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
	$(RUN) pip install --quiet --no-compile --constraint constraints.txt --editable .
	touch $@

.venv/has-checks: pyproject.toml constraints.txt | .venv/bin/python
	$(RUN) pip install --quiet --no-compile --constraint constraints.txt --editable ".[test,lint]"
	touch $@ .venv/has-core .venv/has-test .venv/has-lint

.venv/has-%: pyproject.toml constraints.txt | .venv/bin/python
	$(RUN) pip install --quiet --no-compile --constraint constraints.txt --editable ".[$*]"
	touch $@ .venv/has-core
