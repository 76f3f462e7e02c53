# Table 1 of Pellikka and Lahtinen, "A Robust Method for Image Stitching" (arXiv 2004.03860), on
# SIMULATED slides. README.md says how to read it.
HERE := $(dir $(lastword $(MAKEFILE_LIST)))
NAME = paper
OUT = build
SEED = 1

# 348, 105 and 492 tiles, as in the paper.
SLIDES = tissue grid sparse
tissue = --grid 29x12
grid = --grid 15x7
sparse = --grid 24x26 --keep 492

# All methods choose among the same candidates. The paper's know only their scores and offsets, and
# align by plain least squares.
METHODS = standard-lq standard-hq multigraph default
HQ_SCORE = 0.7
REGION = 3800,150,760,520
BARE = sed -E 's/ (precision|evidence)=[^ ]*//g'
standard-lq = $(BARE) | mg-prune --by score | mg-align --plain
standard-hq = $(BARE) | mg-prune --by score --min-score $(HQ_SCORE) | mg-align --plain
multigraph = $(BARE) | mg-solve --start nominal --method marquardt | mg-prune | mg-align --plain
default = mg-solve | mg-prune | mg-align

RESULTS = $(foreach slide,$(SLIDES),$(METHODS:%=$(OUT)/$(slide)/%.txt))

OF_A_SLIDE = $(call simulated,simulated) tiles.mg edges.mg $(foreach ending,mg txt png,$(METHODS:=.$(ending)))
FILES = table.txt grid.png $(foreach slide,$(SLIDES),$(addprefix $(slide)/,$(OF_A_SLIDE)))
FOLDERS = $(SLIDES:=/simulated) $(SLIDES)
include $(HERE)../common.mk

show: $(OUT)/table.txt
	@cat $<

$(OUT)/table.txt: $(HERE)table.awk $(RESULTS)
	@LC_ALL=C awk -f $^ >$@

$(OUT)/%/tiles.mg: | $(MARK)
	@mkdir -p $(@D)
	mg-synth $($*) --seed $(SEED) $* $(@D)/simulated >$@

$(OUT)/%/edges.mg: $(OUT)/%/tiles.mg
	mg-correlate $< >$@

define method
$(OUT)/%/$1.mg: $(OUT)/%/edges.mg
	<$$< $$($1) >$$@
endef
$(foreach name,$(METHODS),$(eval $(call method,$(name))))

# What the stream says of itself, and on a last line what the truth says of it.
%.txt: %.mg
	@mg-report -q $< >$@ && mg-compare --specimen $(@D)/simulated/truth.mg $< >>$@

# The README's picture: one place of the grid slide, by the strongest peaks and by the default.
# It needs ImageMagick.
$(OUT)/grid.png: $(OUT)/grid/standard-lq.png $(OUT)/grid/default.png
	montage -font DejaVu-Sans -pointsize 18 -label 'strongest peak' $< \
		-label mgstitch $(lastword $^) -geometry +6+6 png:- | convert - -strip -colors 64 $@

$(OUT)/%.png: $(OUT)/%.mg
	mg-render --blend difference --region $(REGION) --scale 0.6 -o $@ $<

.PHONY: show
.SECONDARY:
