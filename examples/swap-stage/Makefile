# Any program that speaks mg-stream(5) can take a stage's place. `make` stitches one simulated scan
# three ways, and measures each against the truth: with the usual tools, with solve.awk as the
# solver, and with correlate.py (which needs NumPy) as the correlator.
HERE := $(dir $(lastword $(MAKEFILE_LIST)))
export PATH := $(PATH):$(abspath $(HERE)../../build/bin)
PYTHON = /usr/bin/python3
OUT = build
SCAN = --grid 5x4 --overlap 15

show: $(OUT)/usual.txt $(OUT)/awk-solver.txt $(OUT)/python-correlator.txt
	@cd $(OUT) && grep . $(^F)

$(OUT)/tiles.mg:
	@mkdir -p $(OUT)
	mg-synth $(SCAN) --format pnm dense $(OUT)/scan >$@

$(OUT)/usual.mg: $(OUT)/tiles.mg
	mg-correlate $< | mg-solve | mg-prune | mg-align >$@

$(OUT)/awk-solver.mg: $(OUT)/tiles.mg $(HERE)solve.awk
	mg-correlate $< | LC_ALL=C awk -f $(HERE)solve.awk >$@

$(OUT)/python-correlator.mg: $(OUT)/tiles.mg $(HERE)correlate.py
	$(PYTHON) $(HERE)correlate.py <$< | mg-solve | mg-prune | mg-align >$@

$(OUT)/%.txt: $(OUT)/%.mg
	mg-compare $(OUT)/scan/truth.mg $< >$@

clean:
	rm -rf $(OUT)

.PHONY: show clean
.DELETE_ON_ERROR:
