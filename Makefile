# Each target sets up what it needs in $(VENV).
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

BUILD_INPUTS := pyproject.toml setup.py \
	$(shell find obstream -name '*.pyx' -o -name '*.pxi' -o -name '*.pxd' -o -name '*.h')
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --editable
PYTEST := PYTHONDONTWRITEBYTECODE= OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 \
	$(BIN)/python -m pytest -q -n auto --dist worksteal

# The tests that reach the compiled loops directly. They run again on the loops' Python twins.
BOTH_BACKENDS := $(addprefix tests/, stream statistics groups/test_group.py monitoring/test_monitor.py \
	readers/test_cells.py readers/test_decimals.py readers/test_delimited.py)
# These are about what lies above the loops, and are slow on the twins.
BOTH_BACKENDS += -k "not (stream_loses_little or covers_a_dependent or streams_in_step)"

.PHONY: demo test test-long docs bench dev

demo: $(VENV)/.installed
	$(BIN)/obstream demo

# ARGS goes to pytest, as in: make test ARGS="-k quantile". Status 5 means that it picked no test.
test: $(VENV)/.installed-test
	OBSTREAM_BACKEND=native $(PYTEST) -m "not long" $(ARGS)
	OBSTREAM_BACKEND=python $(PYTEST) -m "not long" $(BOTH_BACKENDS) $(ARGS) || test $$? = 5

test-long: $(VENV)/.installed-test
	OBSTREAM_BACKEND=native $(PYTEST) -m long $(ARGS)

docs: dev
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict

# ARGS goes to the benchmark, as in: make bench ARGS="--quick reads"
bench: $(VENV)/.installed-bench
	@$(BIN)/python -m benchmarks.speed $(ARGS)

dev: $(VENV)/.installed-dev

$(VENV)/.created:
	@echo "Making a virtual environment in $(VENV)..."
	@$(PYTHON) -m venv $(VENV)
	@touch $@

$(VENV)/.installed: $(BUILD_INPUTS) | $(VENV)/.created
	@echo "Installing NumPy, SciPy and Rich, and compiling the hot loops."
	@echo "This is done once, and takes a minute or two..."
	@$(INSTALL) .
	@$(BIN)/python -m compileall -q obstream
	@touch $@

# The tests write the bytecode of the modules that they use, which are few of those installed.
EXTRAS := $(addprefix $(VENV)/.installed-, test dev bench)
$(EXTRAS): $(VENV)/.installed-%: $(BUILD_INPUTS) | $(VENV)/.created
	@echo "Installing the '$*' extra, and compiling the hot loops."
	@echo "This is done once, and takes a few minutes..."
	@$(INSTALL) '.[$*]' $(if $(filter test,$*),--no-compile)
	@$(BIN)/python -m compileall -q obstream
	@touch $@ $(VENV)/.installed $(if $(filter dev,$*),$(VENV)/.installed-test)
