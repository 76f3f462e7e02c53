# Builds into build/, programs in build/bin. share/doc/developing.md describes every target.
VERSION = 0.1.0
BUILD ?= build
CFLAGS ?= -O2 -g
PREFIX ?= /usr/local

WARNINGS = -Wall -Wextra -Wpedantic -Wshadow -Wstrict-prototypes -Wmissing-prototypes \
	-Wfloat-conversion -Wformat=2 -Wundef -Wvla -Wwrite-strings
MG_CPPFLAGS = -Ilib -D_XOPEN_SOURCE=700 -D_DEFAULT_SOURCE -D_FILE_OFFSET_BITS=64 \
	-DMG_VERSION='"$(VERSION)"'
# No fused multiply-add unless the code asks for it, so that compilers agree on results.
MG_CFLAGS = -std=c11 -pthread -ffp-contract=off -fno-math-errno $(WARNINGS)
MG_LIBS = -Wl,--as-needed -ltiff -lpng -ljpeg -ldeflate -lzstd -lfftw3f -lexpat \
	-ljansson -lgsl -lgslcblas -lm

OBJECTS = $(patsubst %.c,$(BUILD)/%.o,$(wildcard lib/*/*.c))
PROGRAMS = $(patsubst cmd/%.c,$(BUILD)/bin/%,$(wildcard cmd/*.c))
SCRIPTS = $(patsubst cmd/%.sh,$(BUILD)/bin/%,$(wildcard cmd/*.sh))
UNITS = $(patsubst tests/unit/%.c,$(BUILD)/unit/%,$(wildcard tests/unit/*.c))
MANUALS = $(wildcard man/*.[157])
PACKAGES = share/packaging/packages
# A make within make works on all processors, unless the caller chose a number.
JOBS = --no-print-directory $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc))
SANITIZE = -O1 -gline-tables-only -fno-omit-frame-pointer \
	-fsanitize=address,undefined -fno-sanitize-recover=all
LINK = mkdir -p $(@D) && $(CC) $(MG_CFLAGS) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(MG_LIBS)

all: $(PROGRAMS) $(SCRIPTS)
units: $(UNITS)

$(BUILD)/libraries-found:
	@$(PACKAGES) probe $(CC) $(CPPFLAGS) $(CFLAGS)
	@mkdir -p $(@D) && touch $@

$(BUILD)/%.o: %.c | $(BUILD)/libraries-found
	@mkdir -p $(@D)
	$(CC) $(MG_CPPFLAGS) $(CPPFLAGS) $(MG_CFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

$(BUILD)/libmg.a: $(OBJECTS)
	@rm -f $@
	@$(AR) qcs $@ $^

$(PROGRAMS): $(BUILD)/bin/%: $(BUILD)/cmd/%.o $(BUILD)/libmg.a
	@$(LINK)

$(UNITS): $(BUILD)/unit/%: $(BUILD)/tests/unit/%.o $(BUILD)/libmg.a
	@$(LINK)

$(SCRIPTS): $(BUILD)/bin/%: cmd/%.sh
	@mkdir -p $(@D)
	sed 's/@VERSION@/$(VERSION)/' $< >$@ && chmod +x $@

setup:
	@$(PACKAGES) install build

demo: setup
	@$(MAKE) $(JOBS) -s all
	rm -rf $(BUILD)/demo && mkdir -p $(BUILD)/demo
	$(BUILD)/bin/mg-synth --grid 8x6 --pixels rgb8 tissue $(BUILD)/demo/scan >/dev/null
	$(BUILD)/bin/mg-stitch $(BUILD)/demo/scan --flatfield --even-exposure -o $(BUILD)/demo/slide.png
	@echo "The stitched slide is $(BUILD)/demo/slide.png"

check:
	@$(PACKAGES) install build check
	@$(MAKE) $(JOBS) -s all units
	@BUILD=$(BUILD) tests/run $(TESTS)

check-large:
	@MG_TEST_JOBS=1 MG_TEST_SECONDS=7200 $(MAKE) $(JOBS) check TESTS='$(wildcard tests/large/*.bats)'

# By clang, whose two sanitizers share the log in which tests/run looks for their reports.
# Tests tagged "long" repeat what shorter ones do on more or larger scans; SKIP_TAG= runs them too.
SKIP_TAG = long
# The files that test scripts and Makefiles run no C that the others do not.
SCRIPT_TESTS = tests/example-% tests/mg-stitch.bats tests/runner.bats tests/share.bats
check-sanitized: TESTS = $(filter-out $(SCRIPT_TESTS),$(wildcard tests/*.bats tests/unit/*.c))
check-sanitized:
	@$(PACKAGES) install build clang
	@$(MAKE) $(JOBS) -s $(BUILD)/bin/mg-synth
	@MG_SANITIZED=1 MG_SKIP_TAG=$(SKIP_TAG) MG_PLAIN_SYNTH=$(abspath $(BUILD))/bin/mg-synth \
		$(MAKE) $(JOBS) check BUILD=$(BUILD)/sanitized CC=clang CFLAGS='$(SANITIZE)' TESTS='$(TESTS)'

clean:
	rm -rf $(BUILD)

include tests/lint.mk tests/bench/bench.mk share/packaging/install.mk
-include tests/fuzz/fuzz.mk

.PHONY: all units setup demo check check-large check-sanitized clean
.DELETE_ON_ERROR:
-include $(wildcard $(BUILD)/cmd/*.d $(BUILD)/lib/*/*.d $(BUILD)/tests/*/*.d)
