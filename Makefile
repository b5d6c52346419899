# `make` builds build/embedmap and installs nothing. `make help` lists the other targets.
VERSION := 0.1.0
BUILD ?= build
CFLAGS ?= -O2 -g
PKG_CONFIG ?= pkg-config

all: $(BUILD)/embedmap ## build the program
.PHONY: all clean help FORCE
.DELETE_ON_ERROR:

include src/dependencies.mk

# Error bounds count roundings, and results must not depend on the instruction set: no fusing.
# These come after CFLAGS so that a site's -Ofast cannot void the proofs.
EXACT_MATH := -fno-fast-math -ffp-contract=off -fno-math-errno -fno-trapping-math
ALL_CPPFLAGS = -D_XOPEN_SOURCE=700 -D_DEFAULT_SOURCE -Iinclude -Isrc -I$(BUILD) $(CPPFLAGS) \
	$(DEPENDENCY_CPPFLAGS)
ALL_CFLAGS = -std=c11 -Wall -Wextra -fPIC -fvisibility=hidden -fopenmp-simd $(CFLAGS) $(EXACT_MATH)
LINK = $(CC) $(filter-out -Ofast -ffast-math,$(CFLAGS)) $(LDFLAGS)

sources = $(sort $(wildcard $(addsuffix /*.c,$(1)) $(addsuffix /*/*.c,$(1))))
objects = $(patsubst %.c,$(BUILD)/%.o,$(1))

# The numerical library needs neither MPI nor HDF5.
LIBRARY_OBJECTS := $(call objects,$(call sources,src/base src/solve src/dense src/exact src/fit \
	src/api))
ENGINE_OBJECTS := $(LIBRARY_OBJECTS) \
	$(call objects,$(call sources,src/kernel src/family src/large src/run src/points src/threshold \
	src/io))
CLI_OBJECTS := $(call objects,$(call sources,src/cli))

$(BUILD)/embedmap: $(CLI_OBJECTS) $(ENGINE_OBJECTS)
	$(LINK) -o $@ $^ $(PROGRAM_LIBS)

# Only these objects use wider instructions, and they are chosen at run time.
# The compiler is asked late, since `make setup demo` may have to install it first.
on_x86 = $(if $(filter x86_64%,$(shell $(CC) -dumpmachine)),$(1))
ISA_FLAGS_isa_avx2 = $(call on_x86,-mavx2)
ISA_FLAGS_isa_avx512 = $(call on_x86,-mavx512f -mavx512dq -mavx512bw -mavx512vl)

$(BUILD)/%.o: %.c $(BUILD)/compile_flags | dependencies
	@mkdir -p $(@D)
	$(CC) $(ALL_CPPFLAGS) $(ALL_CFLAGS) $(ISA_FLAGS_$(*F)) -MMD -MP -c -o $@ $<

# Writes the lines to the target unless it holds them already, so that nothing is rebuilt in vain.
update = @mkdir -p $(@D); printf '%s\n' $(1) | cmp -s - $@ || printf '%s\n' $(1) > $@

$(BUILD)/compile_flags: FORCE
	$(call update,$(call quote,$(CC) $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) $(HDF5_PACKAGE)))

# A release tarball has no history, so it carries its commit in a file.
COMMIT = $(shell cat .commit 2>/dev/null || git rev-parse --short HEAD 2>/dev/null || echo unknown)
HASH := \#
$(BUILD)/build_stamp.h: FORCE
	$(call update,'$(HASH)define STAMP_VERSION "$(VERSION)"' '$(HASH)define STAMP_COMMIT "$(COMMIT)"')
$(BUILD)/src/base/version.o: $(BUILD)/build_stamp.h

clean: ## remove everything that was built
	rm -rf $(BUILD)

help: ## list the targets
	@sed -n 's/^\([a-z0-9-]*\):.*## \(.*\)/\1|\2/p' $(filter-out %.d,$(MAKEFILE_LIST)) | \
		awk -F'|' '{printf "  %-16s%s\n", $$1, $$2}'

include $(sort $(filter-out src/dependencies.mk,$(wildcard */*.mk tests/*/*.mk)))
-include $(shell find $(BUILD)/src $(BUILD)/tests -name '*.d' 2>/dev/null)
