# make fuzz: runs each libFuzzer target in tests/fuzz, one after another. `make fuzz-NAME` runs one.
# A target starts from tests/fuzz/seeds/NAME and what earlier runs left in build/fuzz/corpus/NAME.
# An input that breaks it is saved as build/fuzz/NAME-crash-..., which build/fuzz/bin/NAME replays.
FUZZ_SECONDS = 300
FUZZ = $(BUILD)/fuzz
FUZZ_TARGETS = $(basename $(notdir $(wildcard tests/fuzz/*.c)))
FUZZ_CFLAGS = -O1 -g -fno-omit-frame-pointer -fno-sanitize-recover=all \
	-fsanitize=fuzzer-no-link,address,undefined,float-cast-overflow

fuzz: fuzzers
	@for name in $(FUZZ_TARGETS); do $(MAKE) -s -o fuzzers fuzz-$$name || exit; done

fuzzers:
	@$(PACKAGES) install build clang
	@$(MAKE) $(JOBS) -s BUILD=$(FUZZ) CC=clang CFLAGS='$(FUZZ_CFLAGS)' $(FUZZ_TARGETS:%=$(FUZZ)/bin/%)

$(FUZZ_TARGETS:%=$(BUILD)/bin/%): $(BUILD)/bin/%: $(BUILD)/tests/fuzz/%.o $(BUILD)/libmg.a
	@$(LINK) -fsanitize=fuzzer

$(FUZZ_TARGETS:%=fuzz-%): fuzz-%: fuzzers
	@mkdir -p $(FUZZ)/corpus/$*
	$(FUZZ)/bin/$* -max_total_time=$(FUZZ_SECONDS) -max_len=4096 -timeout=20 -verbosity=0 \
		-print_final_stats=1 -close_fd_mask=2 -artifact_prefix=$(FUZZ)/$*- \
		$(FUZZ)/corpus/$* $(wildcard tests/fuzz/seeds/$*)

.PHONY: fuzz fuzzers $(FUZZ_TARGETS:%=fuzz-%)
