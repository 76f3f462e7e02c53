# One stitch, split into shards for several machines. Each target checks that its stream and its
# OME-Zarr have the same bytes as those of one mg-stitch.
#
#   make parallel    by GNU parallel: see by-parallel
#   make slurm       as Slurm job arrays: see by-slurm. Installs Debian's Slurm, starts a private
#                    one-node cluster, kills a task, runs the job again, and stops the cluster.
#
# On a cluster of your own, run: ./by-slurm SCAN FOLDER SHARDS
SHARDS = 4
OUT = build
SCAN = $(OUT)/scan
ROOT = $(abspath ../..)
export PATH := $(or $(MG_BIN),$(ROOT)/build/bin):$(PATH)
SAME = cmp $(OUT)/whole.mg $(OUT)/$@/slide.mg && \
	diff -r $(OUT)/whole/slide.ome.zarr $(OUT)/$@/slide.ome.zarr && echo "$@: the same as one run"

parallel: $(OUT)/whole.mg
	@$(ROOT)/share/packaging/packages install parallel
	rm -rf $(OUT)/$@
	./by-parallel $(SCAN) $(OUT)/$@ $(SHARDS)
	@$(SAME)

slurm: $(OUT)/whole.mg
	@$(ROOT)/share/packaging/packages install slurm
	rm -rf $(OUT)/$@
	./one-node-slurm ./drill $(SCAN) $(OUT)/$@ $(SHARDS)
	@$(SAME)

$(OUT)/whole.mg: $(SCAN)
	mkdir -p $(OUT)/whole
	mg-stitch $(SCAN) --save $@ -o $(OUT)/whole/slide.ome.zarr

$(OUT)/scan:
	mkdir -p $(OUT)
	mg-synth --grid 6x4 --tile 400x300 --overlap 20 dense $@ >/dev/null

clean:
	rm -rf $(OUT)

.PHONY: parallel slurm clean
.DELETE_ON_ERROR:
