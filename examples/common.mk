# What the examples' Makefiles share: a folder OUT for their results, and `make clean`. Before
# including this, each sets NAME, and lists what it makes within OUT:
#
#   FILES      its files, as patterns of the shell
#   FOLDERS    the folders that hold them, innermost first
#
# Its first rule has $(MARK) as a prerequisite. That file says that FILES are the example's own.
# Without it, they are a user's, and are neither replaced nor removed.
export PATH := $(or $(MG_BIN),$(abspath $(HERE)../../build/bin)):$(PATH)
MARK = $(OUT)/.example-$(NAME)
# simulated FOLDER: the files that mg-synth writes there.
simulated = $(addprefix $(1)/,tile_r[0-9]*_c[0-9]*.* truth.mg TileConfiguration.txt)

# The recipes write OUT and HERE without quotes, to be easy to read, so both must be plain names.
HASH := \#
SPECIAL := : ; = % * ? [ ] \ | $$ & < > ( ) { } ' " ` ! $(HASH)
odd = $(strip $(if $(1),,empty) $(word 2,x$(1)x) $(filter -% ./-% ~%,$(1)) \
	$(foreach sign,$(SPECIAL),$(findstring $(sign),$(1))))
override OUT := $(if $(filter ~/%,$(value OUT)),$(HOME)$(patsubst ~%,%,$(value OUT)),$(value OUT))
ifneq ($(call odd,$(OUT)),)
$(error OUT=$(OUT): choose a name of letters and digits, with / . _ or - between them)
endif
ifneq ($(call odd,$(HERE)),)
$(error $(HERE): make cannot hold this name; go to that folder, and run make there)
endif

ifeq ($(wildcard $(MARK)),)
IN_THE_WAY := $(firstword $(wildcard $(addprefix $(OUT)/,$(FILES))))
ifneq ($(IN_THE_WAY),)
$(error $(IN_THE_WAY): this example did not make it; move it, or give another OUT=FOLDER)
endif
endif

$(MARK):
	@mkdir -p $(OUT)
	@touch $@

# remove FILES,FOLDERS: a folder stays if it holds anything else.
remove = rm -rf $(addprefix $(OUT)/,$(1)) && for folder in $(addprefix $(OUT)/,$(2)); do \
	[ ! -d "$$folder" ] || rmdir --ignore-fail-on-non-empty "$$folder" || exit; done

clean:
ifneq ($(wildcard $(MARK)),)
	@$(call remove,$(FILES) $(notdir $(MARK)),$(FOLDERS))
	@rmdir $(OUT) 2>/dev/null || echo '$(OUT) stays, with what this example did not make'
endif

.PHONY: clean
.DELETE_ON_ERROR:
# Plain `make` takes the first target that follows.
.DEFAULT_GOAL :=
