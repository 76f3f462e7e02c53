# GNU make rules that stitch many scans; see mg.mk in mgstitch(7). In a Makefile of your own:
#
#     MG_SCANS = $(wildcard scans/*)
#     MG_ALIGN = mg-align --model rigid
#     include /usr/share/mgstitch/mg.mk
#
# For the folder scans/NAME, `make -j` then makes these in $(MG_OUT), each from the one before:
#
#     NAME.edges.mg    the candidates, which take most of the time of registration
#     NAME.mg          the solution                          (make mg-streams stops here)
#     NAME.ome.tif     the mosaic                            (make mg-mosaics, the default)
#     NAME.html        the report, from the solution         (make mg-reports)
#
# A file is made again when its tiles or its stages' commands change, and appears whole or not
# at all. As always in make, the folders' names must have no blanks; the tiles' names may.

MG_OUT ?= stitched
MG_FORMAT ?= ome.tif
# A layout file within each folder, where mg-tiles should not choose for itself.
MG_LAYOUT ?=

# The stages. Any filter of mg-stream(5) can take the place of one.
MG_TILES ?= mg-tiles
MG_SURVEY ?= mg-survey --if-needed
MG_CORRELATE ?= mg-correlate
MG_SOLVE ?= mg-solve
MG_PRUNE ?= mg-prune
MG_ALIGN ?= mg-align
MG_RENDER ?= mg-render
MG_REPORT ?= mg-report
# A command that reads the solution, and fails if it is too poor to draw.
MG_CHECK ?= true

mg_name = $(notdir $(abspath $(1)))
mg_names = $(call mg_name,$(MG_SCANS))
mg_files = $(mg_names:%=$(MG_OUT)/%.$(1))
mg_scan = $(strip $(foreach scan,$(MG_SCANS),$(if $(filter $*,$(call mg_name,$(scan))),$(scan))))
mg_quote = '$(subst ','\'',$(1))'
mg_input = $(call mg_quote,$(mg_scan)$(if $(MG_LAYOUT),/$(MG_LAYOUT)))
mg_search = $(MG_TILES) $(mg_input) | $(MG_SURVEY) | $(MG_CORRELATE)
mg_solution = $(MG_SOLVE) | $(MG_PRUNE) | $(MG_ALIGN)
mg_whole = >$@.part && mv $@.part $@ || { rm -f $@.part; exit 1; }
# Writes $(1) to the target only if it differs, so that the target's time is that of the change.
mg_note = mkdir -p $(@D) && new=$(1) && \
	{ printf '%s\n' "$$new" | cmp -s - $@ || printf '%s\n' "$$new" >$@; }
mg_listing = find -L $(call mg_quote,$(mg_scan)) -samefile $(MG_OUT) -prune -o \
	-type f -printf '%P %s %T@\n' | LC_ALL=C sort | cksum

ifeq ($(strip $(MG_SCANS)),)
$(error MG_SCANS is empty; set it to the scans' folders before including mg.mk)
endif
ifneq ($(words $(mg_names)),$(words $(sort $(mg_names))))
$(error two folders of MG_SCANS have the same name, and their results would too)
endif

mg-mosaics: $(call mg_files,$(MG_FORMAT))
mg-streams: $(call mg_files,mg)
mg-reports: $(call mg_files,html)

$(call mg_files,edges.mg): $(MG_OUT)/%.edges.mg: $(MG_OUT)/.%.search
	export MG_PIPELINE=1; { $(mg_search); } $(mg_whole)

$(call mg_files,mg): $(MG_OUT)/%.mg: $(MG_OUT)/%.edges.mg $(MG_OUT)/.%.solution
	export MG_PIPELINE=1; { $(mg_solution); } <$< $(mg_whole)

$(call mg_files,$(MG_FORMAT)): $(MG_OUT)/%.$(MG_FORMAT): $(MG_OUT)/%.mg $(MG_OUT)/.%.render
	{ $(MG_CHECK); } <$< >/dev/null
	$(MG_RENDER) -o $@ <$<

$(call mg_files,html): $(MG_OUT)/%.html: $(MG_OUT)/%.mg
	$(MG_REPORT) --html $@ <$< >/dev/null

$(mg_names:%=$(MG_OUT)/.%.search): $(MG_OUT)/.%.search: mg-always
	@$(call mg_note,$(call mg_quote,$(mg_search) )"$$($(mg_listing))")

$(mg_names:%=$(MG_OUT)/.%.solution): $(MG_OUT)/.%.solution: mg-always
	@$(call mg_note,$(call mg_quote,$(mg_solution)))

$(mg_names:%=$(MG_OUT)/.%.render): $(MG_OUT)/.%.render: mg-always
	@$(call mg_note,$(call mg_quote,$(MG_CHECK); $(MG_RENDER)))

.PHONY: mg-mosaics mg-streams mg-reports mg-always
