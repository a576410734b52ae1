# Each target sets up what it needs in $(VENV).
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

BUILD_INPUTS := pyproject.toml setup.py \
	$(shell find obstream -name '*.pyx' -o -name '*.pxi' -o -name '*.pxd' -o -name '*.h')
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --editable

.PHONY: demo test test-native test-python bench dev

demo: $(VENV)/.installed
	$(BIN)/obstream demo

# ARGS goes to pytest, as in: make test ARGS="-k quantile"
test: dev
	@echo "Testing the native and Python backends side by side..."
	@$(MAKE) --no-print-directory --jobs=2 --keep-going test-native test-python

# These parts do not depend on the backend, so the slower one leaves them out.
test-python: SKIPPED := critical testbed integrations/test_plot.py control/test_parallel_executors.py

# Output is held until a run ends, so that the two do not mix.
test-native test-python: test-%: dev
	@output=$$(OBSTREAM_BACKEND=$* OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 \
		$(BIN)/python -m pytest -q -o cache_dir=.pytest_cache/$* \
		$(SKIPPED:%=--ignore=tests/%) $(ARGS) 2>&1); status=$$?; \
	printf '\n=== OBSTREAM_BACKEND=%s ===\n%s\n' $* "$$output"; exit $$status

# ARGS goes to the benchmark, as in: make bench ARGS="--quick reads"
bench: $(VENV)/.installed-bench
	@$(BIN)/python -m benchmarks.speed $(ARGS)

dev: $(VENV)/.installed-dev

$(VENV)/.created:
	$(PYTHON) -m venv $(VENV)
	@touch $@

$(VENV)/.installed: $(BUILD_INPUTS) | $(VENV)/.created
	$(INSTALL) .
	@$(BIN)/python -m compileall -q obstream
	@touch $@

$(VENV)/.installed-dev $(VENV)/.installed-bench: $(VENV)/.installed-%: $(BUILD_INPUTS) | $(VENV)/.created
	$(INSTALL) '.[$*]'
	@touch $@ $(VENV)/.installed
