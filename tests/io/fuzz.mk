# Fuzzing the matrix reader, with clang. A finding is written to $(FUZZ_READER_BUILD): once it is
# mended, it goes into tests/io/corpus, which the unit tests replay.
.PHONY: fuzz-reader
FUZZ_SECONDS ?= 60
FUZZ_READER_BUILD := $(BUILD)/fuzz-reader

$(BUILD)/reader-fuzzer: $(call objects,tests/io/fuzz_matrix_file.c tests/support/unit_reader.c \
		src/io/utf8.c src/base/error.c src/base/rational.c $(call sources,src/io/read))
	$(LINK) -fsanitize=fuzzer -o $@ $^ $(PROGRAM_LIBS)

fuzz-reader: ## fuzz the matrix reader under ASan and UBSan for FUZZ_SECONDS
	$(MAKE) CC=clang BUILD=$(FUZZ_READER_BUILD) CFLAGS='$(SANITIZE) -fsanitize=fuzzer-no-link' \
		$(FUZZ_READER_BUILD)/reader-fuzzer
	mkdir -p $(FUZZ_READER_BUILD)/corpus
	$(FUZZ_READER_BUILD)/reader-fuzzer -max_total_time=$(FUZZ_SECONDS) -max_len=2048 -timeout=10 \
		-artifact_prefix=$(FUZZ_READER_BUILD)/ $(FUZZ_READER_BUILD)/corpus tests/io/corpus
