# Installation and packages. libmg is linked into the programs, and is not installed.
DEST = $(DESTDIR)$(PREFIX)
TOOLS = $(notdir $(PROGRAMS) $(SCRIPTS))
COMPLETIONS = $(DEST)/share/bash-completion/completions
# README.md keeps its place relative to the pages and pictures that it links to.
DOCUMENTS = $(wildcard share/doc/*)
RELEASE = mgstitch-$(VERSION)
TARBALL = $(BUILD)/$(RELEASE).tar.gz
# The files of a checkout, or of an unpacked tarball.
DISTRIBUTED = if [ -e .git ]; then git ls-files; else \
	find . -name build -prune -o -name __pycache__ -prune -o ! -type d -printf '%P\n'; fi
SOURCE_DATE_EPOCH ?= $(shell git log -1 --format=%ct 2>/dev/null || date -r Makefile +%s)

# $(call put,MODE,FILES,FOLDER). A new folder is open to all, and one that exists keeps its mode.
folder = (umask 022 && mkdir -p "$(1)")
put = $(call folder,$(3)) && install -m $(1) $(2) "$(3)"
put_documents = $(call put,644,README.md,$(DEST)/share/doc/mgstitch) && \
	$(call put,644,$(DOCUMENTS),$(DEST)/share/doc/mgstitch/share/doc)

install-docs:
	$(put_documents)

install: all
	$(call put,755,$(PROGRAMS) $(SCRIPTS),$(DEST)/bin)
	$(call put,644,$(filter %.1,$(MANUALS)),$(DEST)/share/man/man1)
	$(call put,644,$(filter %.5,$(MANUALS)),$(DEST)/share/man/man5)
	$(call put,644,$(filter %.7,$(MANUALS)),$(DEST)/share/man/man7)
	$(call put,644,share/mg.mk,$(DEST)/share/mgstitch)
	$(put_documents)
	$(call folder,$(COMPLETIONS))
	install -m 644 share/completion.bash "$(COMPLETIONS)/mg-stitch"
	for tool in $(filter-out mg-stitch,$(TOOLS)); do \
		ln -sf mg-stitch "$(COMPLETIONS)/$$tool" || exit; done

uninstall:
	for tool in $(TOOLS); do rm -f "$(DEST)/bin/$$tool" "$(COMPLETIONS)/$$tool"; done
	for page in $(notdir $(MANUALS)); do rm -f "$(DEST)/share/man/man$${page##*.}/$$page"; done
	rm -rf "$(DEST)/share/mgstitch" "$(DEST)/share/doc/mgstitch"

dist:
	@mkdir -p $(BUILD)
	@{ $(DISTRIBUTED); } | LC_ALL=C sort | tar -c -z -f $(TARBALL).part --verbatim-files-from -T - \
		--transform 's,^,$(RELEASE)/,S' --owner 0 --group 0 --mode go=u-w \
		--mtime @$(SOURCE_DATE_EPOCH)
	@mv $(TARBALL).part $(TARBALL) && echo $(TARBALL)

deb: dist
	@$(PACKAGES) install build deb
	@SOURCE_DATE_EPOCH=$(SOURCE_DATE_EPOCH) share/packaging/make-deb $(TARBALL) $(VERSION)

check-install: deb
	@tests/packaging/installs $(TARBALL) $(BUILD)/mgstitch_$(VERSION)-1_*.deb

SYSROOT = $(abspath $(BUILD))/arm64/sysroot
# pkg-config and conda know only this machine's libraries.
ARM64 = BUILD=$(BUILD)/arm64 CC='aarch64-linux-gnu-gcc --sysroot=$(SYSROOT)' \
	AR=aarch64-linux-gnu-ar CFLAGS='$(CFLAGS) -Werror' \
	PKG_CONFIG=false PKG_CONFIG_PATH= CONDA_PREFIX= LIBRARY_PATH=

$(SYSROOT): share/packaging/libraries.txt
	@$(PACKAGES) install build arm64
	share/packaging/make-sysroot arm64 $@

arm64: $(SYSROOT)
	@$(MAKE) $(JOBS) -s $(ARM64) all units

check-arm64: arm64
	@$(PACKAGES) install check
	@tests/packaging/emulated $(BUILD)/arm64 $(SYSROOT) $(TESTS)

.PHONY: install install-docs uninstall dist deb check-install arm64 check-arm64
