# Builds into build/, programs in build/bin. share/doc/developing.md describes every target.
VERSION = 0.1.0
BUILD ?= build
CFLAGS ?= -O2 -g
PREFIX ?= /usr/local
# The folder of leaflet.js and leaflet.css, which mg-report --site copies.
LEAFLET ?= $(or $(shell cat $(BUILD)/leaflet-folder 2>/dev/null),/usr/share/javascript/leaflet)

WARNINGS = -Wall -Wextra -Wpedantic -Wshadow -Wstrict-prototypes -Wmissing-prototypes \
	-Wfloat-conversion -Wformat=2 -Wundef -Wvla -Wwrite-strings
MG_CPPFLAGS = -Ilib -D_XOPEN_SOURCE=700 -D_DEFAULT_SOURCE -D_FILE_OFFSET_BITS=64 \
	-DMG_VERSION='"$(VERSION)"'
# No fused multiply-add unless the code asks for it, so that compilers agree on results.
MG_CFLAGS = -std=c11 -pthread -ffp-contract=off -fno-math-errno $(WARNINGS)
# The libraries are looked for once, so that `sudo make install` needs none of the user's settings.
FOUND = $(BUILD)/library-flags
FIND_LIBRARIES = share/packaging/find-libraries $(CC) $(CPPFLAGS) $(CFLAGS) $(LDFLAGS)
found = $(shell sed -n 's/^$(1): //p' $(FOUND) 2>/dev/null)
MG_INCLUDES = $(call found,compile)
MG_LIBS = $(call found,link)

SOURCES := $(sort $(shell find lib -name '[!.]*.c'))
OBJECTS = $(SOURCES:%.c=$(BUILD)/%.o)
ASSETS = $(wildcard $(addprefix share/report/*.,html css js))
PROGRAMS = $(patsubst cmd/%.c,$(BUILD)/bin/%,$(wildcard cmd/*.c))
SCRIPTS = $(patsubst cmd/%.sh,$(BUILD)/bin/%,$(wildcard cmd/*.sh))
UNITS = $(patsubst tests/unit/%.c,$(BUILD)/unit/%,$(wildcard tests/unit/*.c))
MANUALS = $(wildcard man/*.[157])
PACKAGES = share/packaging/packages
# A make within make works on all processors, unless the caller chose a number.
PROCESSORS = $(shell { nproc || getconf _NPROCESSORS_ONLN || echo 1; } 2>/dev/null)
JOBS = --no-print-directory $(if $(filter -j%,$(MAKEFLAGS)),,-j$(PROCESSORS))
SANITIZE = -O1 -gline-tables-only -fno-omit-frame-pointer \
	-fsanitize=address,undefined -fno-sanitize-recover=all
LINK = mkdir -p $(@D) && $(CC) $(MG_CFLAGS) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(MG_LIBS)

all: $(PROGRAMS) $(SCRIPTS)
units: $(UNITS)

$(FOUND): share/packaging/libraries.txt
	@mkdir -p $(@D)
	@$(FIND_LIBRARIES) >$@.part && mv $@.part $@

$(BUILD)/%.o: %.c $(FOUND)
	@mkdir -p $(@D)
	$(CC) $(MG_CPPFLAGS) $(CPPFLAGS) $(MG_INCLUDES) $(MG_CFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

# The choice is kept, so that a later `make install` needs no LEAFLET.
$(BUILD)/leaflet-folder: FORCE
	@mkdir -p $(@D)
	@echo '$(abspath $(LEAFLET))' | cmp -s - $@ || echo '$(abspath $(LEAFLET))' >$@

$(BUILD)/assets.o: $(BUILD)/leaflet-folder $(ASSETS) share/packaging/embed
	@share/packaging/embed "$$(cat $<)" $(ASSETS) >$(@:.o=.c)
	$(CC) -Ilib $(CPPFLAGS) $(MG_CFLAGS) $(CFLAGS) -c -o $@ $(@:.o=.c)

$(BUILD)/libmg.a: $(OBJECTS) $(if $(ASSETS),$(BUILD)/assets.o)
	@rm -f $@
	@$(AR) qcs $@ $^

$(PROGRAMS): $(BUILD)/bin/%: $(BUILD)/cmd/%.o $(BUILD)/libmg.a
	@$(LINK)

$(UNITS): $(BUILD)/unit/%: $(BUILD)/tests/unit/%.o $(BUILD)/libmg.a
	@$(LINK)

$(SCRIPTS): $(BUILD)/bin/%: cmd/%.sh cmd/stitch/scenes.sh
	@mkdir -p $(@D)
	sed -e 's/@VERSION@/$(VERSION)/' -e '/^\. cmd/r cmd/stitch/scenes.sh' -e '/^\. cmd/d' \
		$< >$@ && chmod +x $@

# Installs nothing where the libraries are at hand, as they may be in a prefix of the user's.
setup:
	@[ $(FOUND) -nt share/packaging/libraries.txt ] || $(FIND_LIBRARIES) >/dev/null 2>&1 || \
		$(PACKAGES) offer build

demo: setup
	@$(MAKE) $(JOBS) -s all
	rm -rf $(BUILD)/demo && mkdir -p $(BUILD)/demo
	$(BUILD)/bin/mg-synth --grid 8x6 --pixels rgb8 tissue $(BUILD)/demo/simulated >/dev/null
	$(BUILD)/bin/mg-stitch $(BUILD)/demo/simulated --flatfield --even-exposure -o $(BUILD)/demo/slide.png
	@echo "The stitched slide is $(BUILD)/demo/slide.png"

check: setup
	@$(PACKAGES) offer check
	@$(MAKE) $(JOBS) -s all units
	@BUILD=$(BUILD) tests/run $(TESTS)

check-large:
	@MG_TEST_JOBS=1 MG_TEST_SECONDS=7200 $(MAKE) $(JOBS) check TESTS='$(wildcard tests/large/*.bats)'

# By clang, whose two sanitizers share the log in which tests/run looks for their reports.
# Tests tagged "long" repeat what shorter ones do on more or larger scans; SKIP_TAG= runs them too.
SKIP_TAG = long
# The files that test scripts and Makefiles run no C that the others do not.
SCRIPT_TESTS = tests/building.bats tests/compare-builds.bats tests/example-% tests/layers.bats \
	tests/mg-stitch.bats tests/runner.bats tests/share.bats
check-sanitized: TESTS = $(filter-out $(SCRIPT_TESTS),$(wildcard tests/*.bats tests/unit/*.c))
check-sanitized: setup
	@$(PACKAGES) offer clang
	@$(MAKE) $(JOBS) -s $(BUILD)/bin/mg-synth
	@MG_SANITIZED=1 MG_SKIP_TAG=$(SKIP_TAG) MG_PLAIN_SYNTH=$(abspath $(BUILD))/bin/mg-synth \
		$(MAKE) $(JOBS) check BUILD=$(BUILD)/sanitized CC=clang CFLAGS='$(SANITIZE)' TESTS='$(TESTS)'

clean:
	rm -rf $(BUILD)

include tests/lint.mk tests/bench/bench.mk share/packaging/install.mk
-include tests/fuzz/fuzz.mk

.PHONY: all units setup demo check check-large check-sanitized clean FORCE
.DELETE_ON_ERROR:
-include $(wildcard $(BUILD)/cmd/*.d $(OBJECTS:.o=.d) $(BUILD)/tests/*/*.d)
