PYTHON ?= python3
BIN := .venv/bin
# The real files and benchmarks; docs/maintainers.md says where they come from.
SHARED ?= ../shared
# Pinned versions. They live in the package because `boletim init` gives them to each project.
PINS := bot/starter/constraints.txt
INSTALL := $(BIN)/pip install --quiet --only-binary :all:
PEER := .venv/peer
ACCURACY := $(BIN)/python -m benchmarks.accuracy $(SHARED)
MEMBERS := pretrained trend renewal pooled-linear pooled-kernel
PUBLISHED := ufjf-sird ufmg-seir jf-nine seir siqr

.PHONY: demo test test-slow lint bench accuracy train lock wheels

demo: .venv/.demo
	$(BIN)/boletim demo

# Many tests start a process, which should not compile the source even where Python saves no bytecode.
test: .venv/.dev
	$(BIN)/python -m compileall -q boletim bot forecast scrapers
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder

test-slow: .venv/.dev
	$(BIN)/pytest -m slow

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: .venv/.dev $(PEER)/.done
	$(BIN)/python -m benchmarks.peer $(SHARED) $(PEER)/bin/python
	$(BIN)/python -m benchmarks.fit_speed $(SHARED)
	$(BIN)/python -m benchmarks.scale $(SHARED)
	$(BIN)/python -m benchmarks.line_list
	$(BIN)/python -m benchmarks.place $(SHARED)

accuracy: .venv/.dev
	$(ACCURACY) --calibration
	$(ACCURACY) --first-day counts
	$(ACCURACY) --first-day estimate
	$(ACCURACY) --alone
	$(BIN)/python -m benchmarks.season $(SHARED)
	$(BIN)/python -m benchmarks.rivals $(SHARED)
	$(BIN)/python -m benchmarks.left_out $(SHARED)
	$(BIN)/python -m benchmarks.other_data $(SHARED)
	$(BIN)/python -m benchmarks.diseases $(SHARED)
	$(ACCURACY) --benchmark brazil --economy
	$(ACCURACY) --benchmark brazil $(MEMBERS:%=--model %) $(PUBLISHED:%=--model %)

train: .venv/.dev
	$(BIN)/python -m training $(SHARED)

# Needs uv. Pins versions only, for every platform, with no index address.
lock:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file $(PINS)

# Needs uv. Checks that every system and Python has wheels, with the pins and without.
wheels:
	@for system in windows aarch64-apple-darwin x86_64-apple-darwin x86_64-manylinux_2_28 \
		aarch64-manylinux_2_28; do for python in 3.11 3.12 3.13 3.14; do for pins in $(PINS) /dev/null; do \
		MACOSX_DEPLOYMENT_TARGET=14.0 uv pip compile pyproject.toml --extra cluster --constraint $$pins \
			--quiet --only-binary :all: --python-platform $$system --python-version $$python \
			> /dev/null 2>&1 && found=wheels || found=MISSING; echo $$found $$system $$python $$pins; \
	done; done; done

# The rival in speed has an environment of its own, since it needs an older pandas.
$(PEER)/.done:
	$(PYTHON) -m venv $(PEER)
	$(PEER)/bin/pip install --quiet statsforecast==2.1.1
	touch $@

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.demo: pyproject.toml $(PINS) | $(BIN)/pip
	$(INSTALL) --constraint $(PINS) --editable .
	touch $@

.venv/.dev: pyproject.toml $(PINS) | $(BIN)/pip
	$(INSTALL) --constraint $(PINS) --editable '.[dev,cluster]'
	touch $@ .venv/.demo
