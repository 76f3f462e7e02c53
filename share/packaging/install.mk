# make install and make uninstall. libmg is linked into the programs, and is not installed.
DEST = $(DESTDIR)$(PREFIX)
TOOLS = $(notdir $(PROGRAMS) $(SCRIPTS))
DOCUMENTS = $(wildcard README.md share/doc/*)

install: all
	install -D -m 755 -t "$(DEST)/bin" $(PROGRAMS) $(SCRIPTS)
	install -D -m 644 -t "$(DEST)/share/man/man1" $(filter %.1,$(MANUALS))
	install -D -m 644 -t "$(DEST)/share/man/man5" $(filter %.5,$(MANUALS))
	install -D -m 644 -t "$(DEST)/share/man/man7" $(filter %.7,$(MANUALS))

uninstall:
	for tool in $(TOOLS); do rm -f "$(DEST)/bin/$$tool"; done
	for page in $(notdir $(MANUALS)); do rm -f "$(DEST)/share/man/man$${page##*.}/$$page"; done

.PHONY: install uninstall
