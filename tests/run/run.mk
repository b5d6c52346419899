# Helper programs and long tests of the run layer.

$(BUILD)/planted-job: $(call objects,tests/run/planted_job.c src/cli/command.c \
		$(wildcard src/cli/run_*.c)) $(ENGINE_OBJECTS)
	$(LINK) -o $@ $^ $(PROGRAM_LIBS)

test-e2e: $(BUILD)/planted-job
