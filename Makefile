# make                reproduce the paper
# make small          the same on coarse grids, in a minute
# make resume         continue after an interruption
# make test           run the quick tests
# make test-slow      run the slow tests
# make lint           check style and types
# make bench          run the benchmarks
# make baseline       record the present tables as those that `verify` expects
# make replications   recompute and verify four sets of other people's numbers
# make properties     compare thousands of random problems with an independent solver
# make error-record   measure the error estimates on hundreds of random problems

PYTHON ?= python3
CORES ?= 8
PROBLEMS ?= 3000
BIN := .venv/bin
SNAKEMAKE := $(BIN)/python -m snakemake
PYTEST := $(BIN)/python -m pytest --numprocesses auto --maxprocesses 8 --dist worksteal
# Tests with these markers need further software, and only .ci/run runs them.
ONLY_IN_CI := slurm or sge or standin or install or latex
# The pinned versions have no wheels for Python 3.15 or newer.
PINS = $(shell $(BIN)/python -c 'import sys; sys.version_info < (3, 15) and print("-c constraints.txt")')

.PHONY: all small resume test test-slow replications properties error-record lint bench baseline

all: .venv/has-test
	$(SNAKEMAKE) --cores $(CORES) $(ARGS)

small: .venv/has-test
	$(SNAKEMAKE) --cores $(CORES) --configfile config.small.yaml $(ARGS)

resume: .venv/has-test
	$(SNAKEMAKE) --unlock $(ARGS)
	$(SNAKEMAKE) --cores $(CORES) $(ARGS)

test: .venv/has-test
	$(PYTEST) -m "not slow and not ($(ONLY_IN_CI))"

test-slow: .venv/has-test
	$(PYTEST) -m "slow and not ($(ONLY_IN_CI))"

replications: .venv/has-test
	cd replications && ../$(SNAKEMAKE) --cores $(CORES) all verify

properties: .venv/has-test
	LOGSE_PROBLEMS=$(PROBLEMS) $(BIN)/python -m pytest --numprocesses auto \
		tests/solver/test_whole_problems.py tests/own_code/test_random_batches.py

error-record: .venv/has-test
	PYTHONPATH=tests OPENBLAS_NUM_THREADS=1 $(BIN)/python benchmarks/error_record.py $(ARGS)

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile replications/Snakefile scripts/rules scripts/logse_pipeline/cli/templates/Snakefile

bench: export PYTHONPATH := tests
bench: export OPENBLAS_NUM_THREADS := 1
bench: .venv/has-bench
	$(BIN)/python benchmarks/steps.py
	$(BIN)/python benchmarks/accuracy.py
	LOGSE_CPU=avx2 $(BIN)/python benchmarks/accuracy.py
	$(BIN)/python benchmarks/many_runs.py
	$(BIN)/python benchmarks/size.py $(ARGS)
	$(BIN)/python benchmarks/reproduction.py

baseline: .venv/has-test
	$(SNAKEMAKE) --cores $(CORES) --configfile config.small.yaml claims
	$(BIN)/python -m logse_pipeline.paper.record_baseline results/baseline/small
	$(SNAKEMAKE) --cores $(CORES) claims
	$(BIN)/python -m logse_pipeline.paper.record_baseline results/baseline

# The package with one of its sets of optional dependencies
.venv/has-%: pyproject.toml constraints.txt | .venv/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --disable-pip-version-check $(PINS) -e '.[$*]'
	$(BIN)/python -m compileall -q solver scripts  # as pip does, but not for an editable install
	touch $@

.venv/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "logse needs Python 3.11 or newer. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }
