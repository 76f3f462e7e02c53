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
# MG_PLATES lists folders or files that hold several scenes, such as wells. Each scene gets the last
# three files, as NAME.SCENE.mg and so on. The scenes of a plate learn from each other, so one call
# of $(MG_STITCH) registers them all, and takes the options of those stages. With `make -k`, a scene
# that fails does not stop the others.
#
# A file is made again when its tiles or its stages' commands change, and appears whole or not
# at all. It replaces only a file that mgstitch wrote. The rules keep their notes in the hidden
# folder $(MG_OUT)/.mg.mk.
#
# Make cannot hold a name with a blank or with any of  : ; % * ? [ \ | $  so such a scan, or
# such an MG_OUT, is refused before any work. The tiles' names and MG_LAYOUT may have them.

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
MG_REFINE ?= mg-refine
MG_STITCH ?= mg-stitch
MG_RENDER ?= mg-render
MG_REPORT ?= mg-report
# A command that reads the solution, and fails if it is too poor to draw.
MG_CHECK ?= true

mg_empty :=
mg_space := $(mg_empty) $(mg_empty)
mg_tab := $(mg_empty)	$(mg_empty)
define mg_newline


endef

# A name reaches the shell only through mg_path, which keeps it from being code or an option.
mg_quote = '$(subst ','\'',$(1))'
mg_path = $(call mg_quote,$(if $(filter -% ! ( ),$(firstword $(1))),./)$(1))

# The working folder may have blanks in its path, which would split it into several words.
mg_unsplit = $(subst $(mg_space),?,$(subst $(mg_tab),?,$(subst $(mg_newline),?,$(1))))
mg_name = $(notdir $(call mg_unsplit,$(abspath $(1))))
mg_names := $(foreach mg_each,$(MG_SCANS),$(call mg_name,$(mg_each)))
mg_scan = $(strip $(foreach mg_each,$(MG_SCANS) $(MG_PLATES), \
	$(if $(filter $*,$(call mg_name,$(mg_each))),$(mg_each))))
mg_out := $(patsubst ~/%,$(HOME)/%,$(patsubst ~,~/.,$(strip $(MG_OUT))))
mg_notes := $(mg_out)/.mg.mk
mg_files = $(addprefix $(mg_out)/,$(addsuffix .$(1),$(mg_names)))
mg_notes_on = $(addprefix $(mg_notes)/,$(addsuffix .$(1),$(mg_names)))

# In a rule, make may read each of these as syntax or as a pattern, even where a variable brings it.
mg_special := : ; % * ? [ \ | $$
mg_special_in = $(strip $(foreach mg_sign,$(mg_special),$(findstring $(mg_sign),$(1))))
mg_refuse = $(error $(1): make cannot hold a name with $(2); $(3))
mg_rename = rename it, or stitch it with mg-stitch
# mg_check TEXT,LABEL,ADVICE
mg_check = $(if $(word 2,$(1)),$(call mg_refuse,$(2),a blank,$(3)), \
	$(if $(call mg_special_in,$(1)),$(call mg_refuse,$(2),'$(call mg_special_in,$(1))',$(3))))
# Make has already cut a name with a blank into words, so only the folders can tell that it was one.
mg_split_scan = $(shell list=$(call mg_quote,$(MG_SCANS) $(MG_PLATES)); \
	set -- '' $(foreach mg_each,$(MG_SCANS) $(MG_PLATES),$(call mg_quote,$(mg_each))); \
	for word; do for path in "$$word"[[:space:]]*; do \
		case " $$list " in (*" $$path"[\ /]*) printf %s "$$path"; exit;; esac; \
	done; done)

ifeq ($(strip $(MG_SCANS) $(MG_PLATES)),)
$(error MG_SCANS is empty; set it to the scans' folders before including mg.mk)
endif
ifneq ($(findstring $(mg_newline),$(MG_SCANS) $(MG_PLATES) $(MG_LAYOUT)),)
$(call mg_refuse,$(firstword $(foreach mg_each,$(subst $(mg_newline),\n,$(MG_SCANS) $(MG_PLATES) $(MG_LAYOUT)), \
	$(if $(findstring \n,$(mg_each)),$(mg_each)))),a line break,rename it)
endif
$(if $(mg_split_scan),$(call mg_refuse,$(mg_split_scan),a blank,$(mg_rename)))
$(foreach mg_each,$(MG_SCANS) $(MG_PLATES), \
	$(call mg_check,$(call mg_name,$(mg_each)),$(mg_each),$(mg_rename)))
$(if $(mg_out),,$(error MG_OUT is empty; set it to a folder for the results))
$(call mg_check,$(mg_out),MG_OUT=$(MG_OUT),choose another folder)
$(if $(filter ~% ./~%,$(mg_out)),$(call mg_refuse,MG_OUT=$(MG_OUT),'~' in front,give its whole path))
$(call mg_check,$(MG_FORMAT),MG_FORMAT=$(MG_FORMAT),give an ending such as ome.tif)

# The scenes' results are named PLATE.SCENE. mg-tiles makes a scene's name safe for make.
mg_list_scenes = $(addprefix $(call mg_name,$(1)).,$(or \
	$(shell $(MG_TILES) --scenes $(call mg_path,$(1)) | cut -d ' ' -f 2), \
	$(error $(1): its scenes cannot be listed)))
mg_plates := $(foreach mg_each,$(MG_PLATES),$(call mg_name,$(mg_each)))
$(foreach mg_each,$(MG_PLATES), \
	$(eval mg_scenes_of_$$(call mg_name,$$(mg_each)) := $$(call mg_list_scenes,$$(mg_each))))
mg_scenes := $(foreach mg_each,$(mg_plates),$(mg_scenes_of_$(mg_each)))
mg_all_files = $(addprefix $(mg_out)/,$(addsuffix .$(1),$(mg_names) $(mg_scenes)))

# The solution of a scan called a.edges would have the name of the candidates of a.
mg_results := $(call mg_all_files,mg) $(call mg_files,edges.mg)
ifneq ($(words $(mg_results)),$(words $(sort $(mg_results))))
$(foreach mg_each,$(mg_results),$(if $(word 2,$(filter $(mg_each),$(mg_results))), \
	$(error $(mg_each): the results of two folders of MG_SCANS have this same name; rename one)))
endif

mg_input = $(call mg_path,$(mg_scan)$(if $(MG_LAYOUT),/$(MG_LAYOUT)))
mg_search = $(MG_TILES) $(mg_input) | $(MG_SURVEY) | $(MG_CORRELATE)
mg_solution = $(MG_SOLVE) | $(MG_PRUNE) | $(MG_ALIGN) | $(MG_REFINE)
mg_target = $(call mg_path,$@)
mg_source = $(call mg_path,$<)
mg_fail = { printf 'mg.mk: %s: %s\n' $(1) $(call mg_quote,$(2)) >&2; exit 1; }

# mg-render and mg-report spare a user's files themselves. The streams are written here.
mg_spare = [ -e $(mg_target) ] || [ -L $(mg_target) ] || exit 0; \
	[ -f $(mg_target) ] && [ "$$(head -n 1 $(mg_target) | tr -d '\000\r')" = 'mg 1' ] || \
		$(call mg_fail,$(mg_target),is not a stream that mgstitch wrote; move it or change MG_OUT); \
	[ -w $(mg_target) ] && [ -n "$$(find -L $(mg_target) -perm -u+w)" ] || \
		$(call mg_fail,$(mg_target),is write-protected; move it or change MG_OUT)
mg_part = $(call mg_path,$(mg_notes)/$(@F).part)
mg_whole = >$(mg_part) && mv $(mg_part) $(mg_target) || { rm -f $(mg_part); exit 1; }

# Writes $(1) to the target only if it differs, so that the target's time is that of the change.
mg_note = mkdir -p $(call mg_path,$(mg_notes)) && new=$(1) && \
	{ printf '%s\n' "$$new" | cmp -s - $(mg_target) || printf '%s\n' "$$new" >$(mg_target); }
# Sets $tiles to a checksum of the scan's files. No pipe may hide a failure here, since a list that
# is cut short would be the same on every run.
mg_list_tiles = mkdir -p $(call mg_path,$(mg_out)) || exit; \
	[ ! $(call mg_path,$(mg_scan)) -ef $(call mg_path,$(mg_out)) ] || \
		$(call mg_fail,$(call mg_path,$(mg_scan)),is MG_OUT too; give the results another folder); \
	tiles=$$(find -L $(call mg_path,$(mg_scan)) -samefile $(call mg_path,$(mg_out)) -prune -o \
		-type f -printf '%P %s %T@\n') && \
	tiles=$$(printf '%s\n' "$$tiles" | LC_ALL=C sort) && \
	tiles=$$(printf '%s\n' "$$tiles" | cksum) || \
		$(call mg_fail,$(call mg_path,$(mg_scan)),cannot list its files to see if they have changed)

mg-mosaics: $(call mg_all_files,$(MG_FORMAT))
mg-streams: $(call mg_all_files,mg)
mg-reports: $(call mg_all_files,html)

$(call mg_files,edges.mg): $(mg_out)/%.edges.mg: $(mg_notes)/%.search
	@$(mg_spare)
	export MG_PIPELINE=1; { $(mg_search); } $(mg_whole)

$(call mg_files,mg): $(mg_out)/%.mg: $(mg_out)/%.edges.mg $(mg_notes)/%.solution
	@$(mg_spare)
	export MG_PIPELINE=1; { $(mg_solution); } <$(mg_source) $(mg_whole)

$(call mg_all_files,$(MG_FORMAT)): $(mg_out)/%.$(MG_FORMAT): $(mg_out)/%.mg $(mg_notes)/%.render
	{ $(MG_CHECK); } <$(mg_source) >/dev/null
	$(MG_RENDER) -o $(mg_target) <$(mg_source)

$(call mg_all_files,html): $(mg_out)/%.html: $(mg_out)/%.mg
	$(MG_REPORT) --html $(mg_target) <$(mg_source) >/dev/null

# mg-stitch leaves the scenes' streams among the notes, and names those that fail. The plate counts
# as done only if none has, so that they are tried again.
$(mg_plates:%=$(mg_notes)/%.stitched): $(mg_notes)/%.stitched: $(mg_notes)/%.plate
	@rm -f $(mg_target) $(foreach mg_each,$(mg_scenes_of_$*),$(call mg_path,$(mg_notes)/$(mg_each).mg))
	if $(MG_STITCH) --save $(call mg_path,$(mg_notes)/$*.{scene}.mg) $(call mg_path,$(mg_scan)); \
		then touch $(mg_target); else [ $$? = 1 ]; fi

$(foreach mg_each,$(mg_plates), \
	$(eval $$(mg_scenes_of_$$(mg_each):%=$$(mg_out)/%.mg): $$(mg_notes)/$$(mg_each).stitched))
$(mg_scenes:%=$(mg_out)/%.mg): $(mg_out)/%.mg:
	@$(mg_spare)
	@[ -e $(call mg_path,$(mg_notes)/$*.mg) ] || $(call mg_fail,$(mg_target),this scene has failed)
	cat $(call mg_path,$(mg_notes)/$*.mg) $(mg_whole)

$(mg_plates:%=$(mg_notes)/%.plate): $(mg_notes)/%.plate: mg-always
	@$(mg_list_tiles); $(call mg_note,$(call mg_quote,$(MG_STITCH) )"$$tiles")

$(call mg_notes_on,search): $(mg_notes)/%.search: mg-always
	@$(mg_list_tiles); $(call mg_note,$(call mg_quote,$(mg_search) )"$$tiles")

$(call mg_notes_on,solution): $(mg_notes)/%.solution: mg-always
	@$(call mg_note,$(call mg_quote,$(mg_solution)))

$(patsubst %,$(mg_notes)/%.render,$(mg_names) $(mg_scenes)): $(mg_notes)/%.render: mg-always
	@$(call mg_note,$(call mg_quote,$(MG_CHECK); $(MG_RENDER)))

.PHONY: mg-mosaics mg-streams mg-reports mg-always
