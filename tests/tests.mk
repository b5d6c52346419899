# The tests and the linters.
.PHONY: test test-unit test-e2e test-engines test-sanitized
.PHONY: lint lint-format lint-tidy lint-shell lint-python format

UNIT_OBJECTS := $(call objects,$(sort tests/support/unit.c $(wildcard tests/support/unit_*.c) \
	$(wildcard tests/*/test_*.c)))
$(BUILD)/tests/%.o: ALL_CPPFLAGS += -Itests

$(BUILD)/unit-tests: $(UNIT_OBJECTS) $(ENGINE_OBJECTS)
	$(LINK) -o $@ $^ $(call package_libs,cunit) $(PROGRAM_LIBS) -pthread

test: test-unit test-e2e ## run the CUnit, end-to-end and analysis tests

test-unit: $(BUILD)/unit-tests
	$(BUILD)/unit-tests

# Other makefiles add the helper programs of their tests as prerequisites.
E2E_TESTS ?= $(wildcard tests/e2e tests/analysis)
test-e2e: $(BUILD)/embedmap
	OPENBLAS_NUM_THREADS=1 EMBEDMAP_BUILD=$(BUILD) PYTHONPATH=analysis:tests/e2e \
		$(PYTHON) -m pytest -q -p no:cacheprovider $(E2E_TESTS)

test-engines: $(BUILD)/embedmap ## hold ScaLAPACK against LAPACK at each size up to 300, or in SIZES
	OPENBLAS_NUM_THREADS=1 EMBEDMAP_BUILD=$(BUILD) $(PYTHON) tests/e2e/engines.py $(SIZES)

SANITIZE := -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
# Two files that only start the program hundreds of times are left out, for time.
test-sanitized: ## run the tests under ASan and UBSan
	EMBEDMAP_TEST_MULTIPLIER=0.25 $(MAKE) BUILD=$(BUILD)/sanitized CFLAGS='$(SANITIZE)' \
		E2E_TESTS='$(filter-out %/test_docs.py %/test_faults.py,$(wildcard tests/e2e/test_*.py))' test

project_files = $(shell find .ci include src tests jobs analysis docs -name '$(1)' 2>/dev/null)
LINT_TOOLS := $(BUILD)/lint-tools

lint: lint-format lint-tidy lint-shell lint-python ## run the formatters' checks and the linters

lint-format:
	clang-format --dry-run -Werror $(call project_files,*.[ch])

# A stamp per file, so that -j applies and only what changed is checked again.
lint-tidy: $(patsubst %.c,$(BUILD)/tidy/%.ok,$(call project_files,*.c))
$(BUILD)/tidy/%.ok: %.c .clang-tidy $(call project_files,*.h) | $(BUILD)/build_stamp.h
	@echo clang-tidy $<
	@mkdir -p $(@D)
	@clang-tidy --quiet $< -- -std=c11 -Itests $(ALL_CPPFLAGS) $(ISA_FLAGS_$(*F)) 2>$@.log || \
		{ cat $@.log; exit 1; }
	@touch $@

lint-shell:
	shellcheck -x $(wildcard .ci/run) $(foreach kind,sh sbatch pbs,$(call project_files,*.$(kind)))

$(LINT_TOOLS)/bin/ruff: tests/lint-requirements.txt
	$(PYTHON) -m venv --system-site-packages $(LINT_TOOLS)
	$(LINT_TOOLS)/bin/pip install --quiet -r $<
	@touch $@

lint-python: $(LINT_TOOLS)/bin/ruff
	$(LINT_TOOLS)/bin/ruff check .
	$(LINT_TOOLS)/bin/ruff format --check .
	cd analysis && $(abspath $(LINT_TOOLS))/bin/mypy --strict --cache-dir $(abspath $(BUILD))/mypy \
		embedmap_analysis

format: $(LINT_TOOLS)/bin/ruff ## reformat the C and Python sources
	clang-format -i $(call project_files,*.[ch])
	$(LINT_TOOLS)/bin/ruff format .
