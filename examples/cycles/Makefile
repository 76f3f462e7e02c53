# One slide, stained and scanned three times. The scans are simulated: for each, the slide is put
# back on the stage a little turned and 80 px off, and the truth is known.
#
# `make` stitches the first two cycles, as if the third were still to be scanned. It then adds the
# third to the saved stream, which leaves the first two where they are, and draws all three as the
# channels of one file.
HERE := $(dir $(lastword $(MAKEFILE_LIST)))
NAME = cycles
OUT = build
SCAN = --grid 4x3
SEED = 1
SCANS = simulated/cycle1 simulated/cycle2 simulated/cycle3

FILES = $(foreach scan,$(SCANS),$(call simulated,$(scan))) simulated/truth.mg markers.csv \
	two.mg three.mg slide.ome.tif
FOLDERS = $(SCANS) simulated
include $(HERE)../common.mk

show: $(OUT)/slide.ome.tif
	@mg-report $(OUT)/three.mg | grep '^cycle'
	@mg-compare $(OUT)/simulated/truth.mg $(OUT)/three.mg
	@echo 'The mosaic is $<'

$(OUT)/simulated/truth.mg: | $(MARK)
	mg-synth $(SCAN) --cycles 3 --seed $(SEED) tissue $(@D) >/dev/null

# The table may list cycles that are still to come.
$(OUT)/markers.csv: | $(MARK)
	printf '%s\n' cycle,marker_name '1,DNA 1' '2,DNA 2' '3,DNA 3' >$@

$(OUT)/two.mg: $(OUT)/simulated/truth.mg $(OUT)/markers.csv
	mg-stitch --markers $(OUT)/markers.csv $(OUT)/simulated/cycle1 $(OUT)/simulated/cycle2 >$@

$(OUT)/three.mg: $(OUT)/two.mg
	mg-stitch --markers $(OUT)/markers.csv $< $(OUT)/simulated/cycle3 >$@

$(OUT)/slide.ome.tif: $(OUT)/three.mg
	mg-render -o $@ $<

.PHONY: show
