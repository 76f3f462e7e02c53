# make bench. tests/bench/bench lists the variables that choose its rows, scans and baselines.
$(BUILD)/bench/decode: $(BUILD)/tests/bench/decode.o $(BUILD)/libmg.a
	@$(LINK)

bench:
	@$(PACKAGES) install build bench
	@$(MAKE) $(JOBS) -s all $(BUILD)/bench/decode
	@BUILD=$(BUILD) PYTHONDONTWRITEBYTECODE=1 tests/bench/bench

.PHONY: bench
