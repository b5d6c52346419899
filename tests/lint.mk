# The formatters and the linters.
.PHONY: lint lint-format lint-tidy lint-shell lint-python format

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
