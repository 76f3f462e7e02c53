#!/usr/bin/env bats
# The Markdown pages: their links hold where they are installed, and their commands run.
load helper

install_pages() {
	make -s -C "$ROOT" BUILD="$PWD/build" DESTDIR="$PWD/root" PREFIX=/usr install-docs
}

# anchors PAGE: the names by which a link can reach its headings.
anchors() {
	sed -nE 's/^#+ //p' "$1" | tr '[:upper:] ' '[:lower:]-' | tr -cd 'a-z0-9_\n-'
}

# dangling PAGE...: prints each relative link or picture that leads nowhere.
dangling() {
	local page link file
	for page; do
		while read -r link; do
			[[ $link != *://* ]] || continue
			file=$(dirname "$page")/${link%%#*}
			[[ $link != '#'* ]] || file=$page
			if [[ ! -f $file ]]; then
				echo "$page: $link"
			elif [[ $link == *'#'* ]] && ! grep -qxF -e "${link#*#}" <<<"$(anchors "$file")"; then
				echo "$page: $link"
			fi
		done < <(awk '{ while (match($0, /\]\([^)]*\)/)) {
			print substr($0, RSTART + 2, RLENGTH - 3); $0 = substr($0, RSTART + RLENGTH) } }' "$page")
	done
}

# run_commands PAGE: runs the page's indented lines as one script.
run_commands() {
	sed -n 's/^    //p' "$ROOT/share/doc/$1" >commands.sh
	[[ -s commands.sh ]]
	bash -e -o pipefail commands.sh
}

@test "the link check finds a missing page, picture and heading" {
	printf '%s\n' '# A title' '[a](gone.md) ![b](gone.png) [c](page.md#gone)' \
		'[d](page.md#a-title) [e](#a-title)' >page.md
	dangling page.md >found
	[[ $(<found) == $'page.md: gone.md\npage.md: gone.png\npage.md: page.md#gone' ]]
}

@test "every link and picture resolves in the sources" {
	dangling "$ROOT/README.md" "$ROOT"/share/doc/*.md | diff /dev/null -
}

@test "every link and picture resolves in the installed pages" {
	install_pages
	dangling root/usr/share/doc/mgstitch/{README.md,share/doc/*.md} | diff /dev/null -
	[[ -s root/usr/share/doc/mgstitch/share/doc/tutorial.md ]]
}

@test "Debian's package keeps the pages uncompressed, under the names that link to them" {
	grep -qE '^\s+dh_compress .*-X\.md( |$)' "$ROOT/share/packaging/debian/rules"
}

@test "the tutorial's commands run, and print what it shows" {
	run_commands tutorial.md >printed 2>&1
	awk '/^```/ { shown = !shown; next } shown' "$ROOT/share/doc/tutorial.md" >shown
	[[ -s shown ]]
	run -1 grep -vxFf printed shown
	[[ $(<report.html) == *'Look at 1 place.'* ]]
	[[ -s viewer/index.html ]]
	[[ $(mg-compare scan/truth.mg mended.mg | figure placed) == 12 ]]
}

@test "the commands of the troubleshooting page run" {
	mg-synth --grid 3x2 --tile 200x160 --overlap 25 dense scan >/dev/null
	mg-stitch scan --save slide.mg >/dev/null
	mkdir wells
	cp slide.mg wells/B02.mg
	cp slide.mg wells/B03.mg
	run_commands troubleshooting.md
	[[ -s overview/index.html ]]
}
