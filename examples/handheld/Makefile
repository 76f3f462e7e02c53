# Hand-held views of a flat poster with a repeating pattern in its middle. The views are simulated:
# each is turned by up to 20 degrees and tilted a little, and the truth is known.
#
# `make` stitches them three ways, draws each, and measures each against the truth:
#   one-candidate  keeps only the largest consensus set of a pair, as panorama programs do;
#                  a view that shows nothing but the pattern is then misplaced
#   multigraph     keeps every set, and lets the solver choose
#   no-positions   the same, with no word on where any view lies
# Pictures alone cannot tell which way the poster faces, so one homography of the whole mosaic is
# removed before measuring.
HERE := $(dir $(lastword $(MAKEFILE_LIST)))
NAME = handheld
OUT = build
VIEWS = --grid 5x5 --tile 320x240 --overlap 40 --twist 20 --tilt 3 --jitter 8
SEED = 1
WAYS = one-candidate multigraph no-positions
SOLVE = mg-solve | mg-prune | mg-align

FILES = $(call simulated,simulated) views.mg $(foreach way,$(WAYS),$(way).mg $(way).txt $(way).png)
FOLDERS = simulated
include $(HERE)../common.mk

show: $(WAYS:%=$(OUT)/%.txt) $(WAYS:%=$(OUT)/%.png)
	@cd $(OUT) && grep . $(WAYS:%=%.txt)
	@echo 'The mosaics are $(WAYS:%=$(OUT)/%.png)'

$(OUT)/views.mg: | $(MARK)
	mg-synth $(VIEWS) --seed $(SEED) poster $(OUT)/simulated >$@

$(OUT)/one-candidate.mg: $(OUT)/views.mg
	mg-match --max-candidates 1 $< | $(SOLVE) >$@

$(OUT)/multigraph.mg: $(OUT)/views.mg
	mg-match $< | $(SOLVE) >$@

$(OUT)/no-positions.mg: $(OUT)/views.mg
	awk '$$1 == "tile" { $$3 = $$4 = 0 } 1' $< | mg-match | $(SOLVE) >$@

$(OUT)/%.txt: $(OUT)/%.mg
	mg-compare --motion homography $(OUT)/simulated/truth.mg $< >$@

$(OUT)/%.png: $(OUT)/%.mg
	mg-render --outlines -o $@ $<

.PHONY: show
