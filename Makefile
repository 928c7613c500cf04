PYTHON ?= python3
BIN := .venv/bin
PYTEST_FLAGS ?= -n 2
PUBLIC_MODULES := sched_env sched_env.toolkit sched_env.sb3 baselines agents agents.sb3

.PHONY: demo test test-lowest test-newest lint docs

demo: .venv/.core
	$(BIN)/sched-env evaluate

test: .venv/.dev
	$(BIN)/pytest -q -rfEs $(PYTEST_FLAGS)

# Each builds its environment afresh. PYTHON=… overrides the search for an interpreter.
test-lowest test-newest: test-%:
	$(if $(filter file,$(origin PYTHON)),"$$(.ci/find-python $*)",$(PYTHON)) -m venv --clear .venv-$*
	.venv-$*/bin/python .ci/requirements.py $* >.venv-$*/requirements.txt
	.venv-$*/bin/pip install --quiet --requirement .venv-$*/requirements.txt --editable .
	NUMBA_CACHE_DIR=$(CURDIR)/.venv-$*/numba .venv-$*/bin/pytest -q -rfEs $(PYTEST_FLAGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

docs: .venv/.dev
	$(BIN)/pdoc --docformat google --output-directory build/api $(PUBLIC_MODULES)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.core: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[dev]"
	touch $@ .venv/.core
