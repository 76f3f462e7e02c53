# Builds into build/, programs in build/bin.
VERSION = 0.1.0
BUILD ?= build
CFLAGS ?= -O2 -g

WARNINGS = -Wall -Wextra -Wpedantic -Wshadow -Wstrict-prototypes -Wmissing-prototypes \
	-Wfloat-conversion -Wformat=2 -Wundef -Wvla -Wwrite-strings
MG_CPPFLAGS = -Ilib -D_XOPEN_SOURCE=700 -D_DEFAULT_SOURCE -D_FILE_OFFSET_BITS=64 \
	-DMG_VERSION='"$(VERSION)"'
# No fused multiply-add unless the code asks for it, so that compilers agree on results.
MG_CFLAGS = -std=c11 -pthread -ffp-contract=off -fno-math-errno $(WARNINGS)
MG_LIBS = -Wl,--as-needed -ltiff -lpng -ljpeg -ldeflate -lzstd -lfftw3f -lcholmod -lexpat \
	-ljansson -lgsl -lgslcblas -lm

OBJECTS = $(patsubst %.c,$(BUILD)/%.o,$(wildcard lib/*/*.c))
PROGRAMS = $(patsubst cmd/%.c,$(BUILD)/bin/%,$(wildcard cmd/*.c))
SCRIPTS = $(patsubst cmd/%.sh,$(BUILD)/bin/%,$(wildcard cmd/*.sh))
UNITS = $(patsubst tests/unit/%.c,$(BUILD)/unit/%,$(wildcard tests/unit/*.c))
LINK = mkdir -p $(@D) && $(CC) $(MG_CFLAGS) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(MG_LIBS)

all: $(PROGRAMS) $(SCRIPTS)
units: $(UNITS)

$(BUILD)/%.o: %.c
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

clean:
	rm -rf $(BUILD)

.PHONY: all units clean
.DELETE_ON_ERROR:
-include $(wildcard $(BUILD)/*/*.d $(BUILD)/*/*/*.d)
