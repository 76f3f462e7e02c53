# One stitch, split into shards for several machines. Each target checks that its stream and its
# OME-Zarr have the same bytes as those of one mg-stitch.
#
#   make parallel    by GNU parallel: see by-parallel
#   make slurm       as Slurm job arrays: see by-slurm. Installs Debian's Slurm, starts a private
#                    one-node cluster, kills a task, runs the job again, and stops the cluster.
#
# The scan is simulated, unless SCAN=FOLDER names one.
# On a cluster of your own, run: ./by-slurm SCAN FOLDER SHARDS [OPTION...]
HERE := $(dir $(lastword $(MAKEFILE_LIST)))
NAME = cluster
SHARDS = 4
OUT = build
SCAN =
# The recipes take the scan's name from the environment, so it may be any text.
export MG_SCAN = $(or $(value SCAN),$(OUT)/simulated)
unexport SCAN
MAKEOVERRIDES =

# A level of the mosaic is a folder with a number. Other programs add folders with other names.
mosaic = $(addprefix $(1)/slide.ome.zarr/,.zattrs .zgroup [0-9] [0-9][0-9])
run_files = $(call mosaic,$(1)) $(addprefix $(1)/,scan-checksum tiles.mg edges-*-of-*.mg slide.mg \
	drawn-*-of-* finished *.mg.part finished.part slide.ome.zarr.parts logs/mg-*-[0-9]*)
run_folders = $(1)/slide.ome.zarr $(1)/logs $(1)
FILES = $(call simulated,simulated) whole.mg $(call mosaic,whole) \
	$(call run_files,parallel) $(call run_files,slurm)
FOLDERS = simulated $(foreach run,whole parallel slurm,$(call run_folders,$(run)))
include $(HERE)../common.mk

AFRESH = $(call remove,$(call run_files,$@),$(call run_folders,$@))
SAME = cmp $(OUT)/whole.mg $(OUT)/$@/slide.mg && \
	diff -r $(OUT)/whole/slide.ome.zarr $(OUT)/$@/slide.ome.zarr && echo "$@: the same as one run"

parallel: whole
	@$(HERE)../../share/packaging/packages install parallel
	@$(AFRESH)
	$(HERE)by-parallel "$$MG_SCAN" $(OUT)/$@ $(SHARDS)
	@$(SAME)

slurm: whole
	@$(HERE)../../share/packaging/packages install slurm
	@$(AFRESH)
	$(HERE)one-node-slurm $(HERE)drill "$$MG_SCAN" $(OUT)/$@ $(SHARDS)
	@$(SAME)

# Made every time, since the last run may have had another SCAN.
whole: $(MARK) $(if $(value SCAN),,$(OUT)/simulated/truth.mg)
	mkdir -p $(OUT)/whole
	mg-stitch --save $(OUT)/whole.mg -o $(OUT)/whole/slide.ome.zarr -- "$$MG_SCAN"

$(OUT)/simulated/truth.mg: | $(MARK)
	mg-synth --grid 6x4 --tile 400x300 --overlap 20 dense $(@D) >/dev/null

.PHONY: parallel slurm whole
