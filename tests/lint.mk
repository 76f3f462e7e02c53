# make lint. Each C file leaves a stamp, so a second run checks only what has changed.
LINT = $(BUILD)/lint
FOLDERS = $(wildcard .ci cmd lib man share tests examples)
sources = $(shell find $(FOLDERS) -name build -prune -o -type f \( $(1) \) -print | sort)
scripts = $(shell grep -rlIE --exclude-dir=build '^\#!/.*[/ ]$(1)$$' $(FOLDERS))
C_FILES = $(SOURCES) $(wildcard cmd/*.c tests/*/*.c)
SHELL_FILES = $(sort $(call sources,-name '*.sh' -o -name '*.bash' -o -name '*.bats') \
	$(call scripts,(ba)?sh))
PYTHON_FILES = $(sort $(call sources,-name '*.py') $(call scripts,python3))
# The analyzer's budget of paths for one function. Its default, 225000, makes CI several
# minutes longer, nearly all of them spent on further rounds of numeric loops.
ANALYZER_NODES = 40000

lint:
	@$(PACKAGES) install build clang lint
	@$(MAKE) $(JOBS) -k lint-format lint-shell lint-man lint-python lint-js lint-symbols lint-c

lint-c: $(C_FILES:%.c=$(LINT)/%.ok)

$(LINT)/%.ok: %.c .clang-tidy | $(FOUND)
	@mkdir -p $(@D)
	@gcc $(MG_CPPFLAGS) $(MG_INCLUDES) $(MG_CFLAGS) -Werror -fsyntax-only \
		-MMD -MP -MT $@ -MF $(@:.ok=.d) $<
	@clang-tidy --quiet $< -- $(MG_CPPFLAGS) $(MG_INCLUDES) $(MG_CFLAGS) -fno-caret-diagnostics \
		-Xclang -analyzer-config -Xclang max-nodes=$(ANALYZER_NODES)
	@touch $@

# From an archive, the linker silently takes the first of two definitions.
lint-symbols: $(BUILD)/libmg.a
	@! nm -g --defined-only $< | awk 'NF == 3 { print "defined twice:", $$3 }' | sort | uniq -d | grep .

lint-format:
	@clang-format --dry-run --Werror $(call sources,-name '*.[ch]')

lint-js:
	@tsc --noEmit --allowJs --checkJs --strict --target es2020 --lib es2020,dom,dom.iterable \
		share/report/*.js share/report/types.d.ts

lint-shell:
	@shellcheck $(SHELL_FILES)

lint-man:
	@mandoc -Tlint -Wwarning $(MANUALS)

# One file at a time: scripts in different folders may share a name.
lint-python:
	@for file in $(PYTHON_FILES); do \
		flake8 --max-line-length 100 --extend-ignore E203 $$file && \
		MYPYPATH=$${file%/*} mypy --strict --allow-untyped-calls --allow-any-generics \
			--ignore-missing-imports --no-error-summary --cache-dir $(LINT)/mypy $$file || \
		failed=1; \
	done; test -z "$$failed"

.PHONY: lint lint-c lint-symbols lint-format lint-shell lint-man lint-python lint-js
-include $(wildcard $(C_FILES:%.c=$(LINT)/%.d))
