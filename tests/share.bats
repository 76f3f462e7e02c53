#!/usr/bin/env bats
# What is installed beside the programs.
# shellcheck disable=SC2016 # names with $ and ` are meant
load helper

simulate() {
	mkdir -p "$(dirname "$1")"
	mg-synth --grid 3x2 --tile 200x160 --overlap 25 --seed "${2:-1}" dense "$1" >/dev/null
}

rules() {
	make -f "$ROOT/share/mg.mk" MG_SCANS='scans/a scans/b/' MG_FORMAT=png "$@"
}

# offers WORD...: what Bash would offer for the last word of a command line.
offers() {
	# shellcheck source=/dev/null
	source "$ROOT/share/completion.bash"
	COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
	# As in a user's shell, a search that finds nothing is no failure.
	local -
	set +E
	_mgstitch "$1" "${*: -1}" "${*: -2:1}"
	echo "${COMPREPLY[*]}"
}

@test "mg.mk gives mg-stitch's results, and repeats only the stages that a change touches" {
	simulate scans/a 1
	simulate scans/b 2
	rules -j 2 mg-mosaics mg-reports
	mg-stitch scans/a -o a.png --save a.mg
	cmp a.png stitched/a.png
	cmp a.mg stitched/a.mg
	[[ -s stitched/b.html && $(rules) != *mg-render* ]]

	run -0 rules MG_SOLVE='mg-solve --tau 2'
	[[ $output == *'--tau 2'*mg-render* && $output != *mg-correlate* ]]
	touch scans/b/tile_r000_c001.tif
	run -0 rules MG_SOLVE='mg-solve --tau 2'
	[[ $output == *b.edges.mg* && $output != *stitched/a.* ]]
}

@test "mg.mk leaves nothing of a failed stage, and MG_CHECK stops a poor stitch" {
	simulate scans/a 1
	simulate scans/b 2
	truncate -s 2000 scans/a/tile_r000_c001.tif
	run -2 rules -k MG_LAYOUT=TileConfiguration.txt MG_CHECK="mg-report --fail-if 'firm>0'"
	[[ $(ls stitched) == $'b.edges.mg\nb.mg' ]]
	run -2 rules MG_SCANS='scans/a other/a'
	[[ $output == *'same name'* ]]
}

# A Makefile as the manual shows it.
makefile() {
	printf 'MG_SCANS = $(wildcard %s)\nMG_FORMAT = png\ninclude %s\n' "$1" "$ROOT/share/mg.mk" >Makefile
}

@test "mg.mk takes the names of scans as text, from a working folder of any name" {
	simulate base
	mg-stitch base -o wanted.png
	mkdir -p 'my 100%: work'
	cd 'my 100%: work'
	names=('H&E' 'slide(1)' "it's" '"a"' '`>marker`' '>marker' -delete '!' '(' '#1' 'a,b' '{a,b}' t=0 '~' é)
	for name in "${names[@]}"; do cp -r ../base "./$name"; done
	makefile '*'
	mv Makefile ..
	make -s -f ../Makefile MG_OUT=../out
	for name in "${names[@]}"; do cmp "../out/$name.png" ../wanted.png; done
	[[ $(find . -maxdepth 1 -mindepth 1 | wc -l) == "${#names[@]}" ]]
	run -0 make -f ../Makefile MG_OUT=../out
	[[ $output != *mg-tiles* && $output != *mg-render* ]]
}

@test "mg.mk takes MG_OUT, MG_LAYOUT and the path to a scan as text" {
	layout='my `>marker`; 100%*.txt'
	simulate '12:00/a'
	mv 12:00/a/TileConfiguration.txt "12:00/a/$layout"
	for out in -rf ./-x '`>marker`' "R&D's(1)" deep/er/ '~'/home; do
		HOME=$PWD rules -s MG_SCANS=12:00/a MG_OUT="$out" MG_LAYOUT="$layout" mg-mosaics mg-reports
		[[ -s ./${out#'~'}/a.png && -s ./${out#'~'}/a.html ]]
	done
	[[ ! -e marker && ! -e '~' ]]
}

@test "mg.mk refuses a name that make cannot hold, by that name and before any work" {
	simulate scans/a
	makefile 'scans/*'
	for name in 'a copy' ' b' 'b ' $'b\tc' b:c 'b;>marker' 5% 'b*' 'b?' 'b[1]' 'b\c' 'b|c' '$(b)'; do
		mkdir "scans/$name"
		refuses 2 "scans/$name: make cannot hold a name with " make -s
		rmdir "scans/$name"
	done
	mkdir scans/$'b\nc'
	refuses 2 'scans/b\nc: make cannot hold a name with a line break' make -s
	for name in 'my results' a:b 5% 'a*' '~b'; do
		refuses 2 "MG_OUT=$name: make cannot hold" rules -s MG_OUT="$name"
	done
	refuses 2 'MG_OUT is empty' rules -s MG_OUT=
	refuses 2 'stitched/a.edges.mg: the results of two folders' rules -s MG_SCANS='scans/a scans/a.edges'
	[[ ! -e stitched && ! -e marker && -z $(find . -name .mg.mk) ]]
}

@test "mg.mk fails if it cannot tell whether the tiles have changed" {
	simulate scans/a
	rules -s MG_SCANS=scans/a
	mkdir bin
	for tool in find sort cksum; do
		printf '#!/bin/sh\n%s "$@"\nexit 1\n' "$(command -v $tool)" >bin/$tool
		chmod +x bin/$tool
		PATH=$PWD/bin:$PATH run -2 rules MG_SCANS=scans/a
		[[ $output == *'scans/a: cannot list its files'* ]]
		rm bin/$tool
	done
	run -2 rules MG_SCANS=scans/a MG_OUT=scans/a/
	[[ $output == *'scans/a: is MG_OUT too'* ]]
	mv scans/a gone
	for _ in 1 2; do
		run -2 rules MG_SCANS=scans/a
		[[ $output == *'scans/a: cannot list its files'* ]]
	done
}

@test "mg.mk neither replaces nor removes a user's file" {
	simulate scans/a
	mkdir stitched
	spared=(stitched/{a.mg.part,a.edges.mg.part,.a.search,.a.solution,.a.render})
	echo mine | tee "${spared[@]}"
	for file in stitched/a.edges.mg stitched/a.mg; do
		echo mine >$file
		run -2 rules MG_SCANS=scans/a
		[[ $output == *"$file: is not a stream that mgstitch wrote"* && $(<$file) == mine ]]
		rm $file
	done
	run -2 rules MG_SCANS=scans/a MG_ALIGN=false
	rules MG_SCANS=scans/a
	cp stitched/a.mg kept.mg
	chmod a-w stitched/a.mg
	run -2 rules MG_SCANS=scans/a MG_SOLVE='mg-solve --tau 9'
	[[ $output == *'stitched/a.mg: is write-protected'* ]]
	cmp stitched/a.mg kept.mg
	for file in "${spared[@]}"; do [[ $(<"$file") == mine ]]; done
}

@test "completion offers options and their choices, for every tool" {
	[[ $(offers mg-render --bl) == --blend && $(offers mg-solve --t) == '--tau --threads' ]]
	[[ $(offers mg-export --to '') == 'csv fiji mist stream' && $(offers mg-export --to = f) == fiji ]]
	[[ $(offers mg-stitch --ra) == '--radius --range' && $(offers mg-stitch --blend m) == max ]]
	[[ -z $(offers mg-stitch -o '') ]]
	offers mg-tiles - >/dev/null
	for file in "$ROOT"/cmd/mg-*; do
		complete -p "$(basename "${file%.*}")"
	done
}

@test "make install honours DESTDIR and PREFIX, and make uninstall removes it all" {
	simulate scan
	settings=(-s -C "$ROOT" -o all BUILD="${MG_BIN:-$ROOT/build/bin}/.." DESTDIR="$PWD/a b" PREFIX=/opt)
	make "${settings[@]}" install
	PATH=/usr/bin:/bin 'a b/opt/bin/mg-stitch' scan -o slide.png
	[[ -s slide.png ]]
	ls -L 'a b'/opt/share/{man/man5/mg-stream.5,mgstitch/mg.mk,bash-completion/completions/mg-solve}
	make "${settings[@]}" uninstall
	[[ -z $(find 'a b' ! -type d) ]]
}

@test "plain make names a missing library's package" {
	echo '#error not installed' >png.h
	run -2 make -s -C "$ROOT" BUILD="$PWD/build" CPPFLAGS="-I$PWD"
	[[ $output == *'Cannot build without: libpng-dev'$'\n'* ]]
}
