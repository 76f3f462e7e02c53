#!/usr/bin/env bats
# What is installed beside the programs, and the sharded example.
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

@test "completion offers options and their choices, for every tool" {
	[[ $(offers mg-render --bl) == --blend && $(offers mg-solve --t) == '--tau --threads' ]]
	[[ $(offers mg-export --to '') == 'csv fiji mist' && $(offers mg-export --to = f) == fiji ]]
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

@test "the cluster example gives the bytes of one run by GNU parallel" {
	simulate scan
	PARALLEL_HOME=$PWD make -s -C "$ROOT/examples/cluster" parallel SHARDS=3 SCAN="$PWD/scan" OUT="$PWD/out"
	[[ -s out/parallel/edges-3-of-3.mg && -d out/parallel/slide.ome.zarr ]]
}
