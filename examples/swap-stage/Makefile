# Any program that speaks mg-stream(5) can take a stage's place. `make` stitches one simulated scan
# three ways, and measures each against the truth: with the usual tools, with solve.awk as the
# solver, and with correlate.py (which needs NumPy) as the correlator.
HERE := $(dir $(lastword $(MAKEFILE_LIST)))
NAME = swap-stage
PYTHON = /usr/bin/python3
OUT = build
SCAN = --grid 5x4 --overlap 15
WAYS = usual awk-solver python-correlator

FILES = $(call simulated,simulated) tiles.mg $(WAYS:=.mg) $(WAYS:=.txt)
FOLDERS = simulated
include $(HERE)../common.mk

show: $(WAYS:%=$(OUT)/%.txt)
	@cd $(OUT) && grep . $(^F)

$(OUT)/tiles.mg: | $(MARK)
	mg-synth $(SCAN) --format pnm dense $(OUT)/simulated >$@

$(OUT)/usual.mg: $(OUT)/tiles.mg
	mg-correlate $< | mg-solve | mg-prune | mg-align >$@

$(OUT)/awk-solver.mg: $(OUT)/tiles.mg $(HERE)solve.awk
	mg-correlate $< | LC_ALL=C awk -f $(HERE)solve.awk >$@

$(OUT)/python-correlator.mg: $(OUT)/tiles.mg $(HERE)correlate.py
	$(PYTHON) $(HERE)correlate.py <$< | mg-solve | mg-prune | mg-align >$@

$(OUT)/%.txt: $(OUT)/%.mg
	mg-compare $(OUT)/simulated/truth.mg $< >$@

.PHONY: show
