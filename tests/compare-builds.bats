#!/usr/bin/env bats
# The script that compares two builds must notice a difference.
load helper

setup() {
	common_setup
	BIN=$(dirname "$(command -v mg-stitch)")
	export MG_COMPARE_DIR=$PWD/compare
}

# altered TOOL SCRIPT: makes a build whose tool is a shell script, in which $real is the real one.
altered() {
	rm -rf altered
	mkdir altered
	ln -s "$BIN"/mg-* altered
	rm altered/mg-stitch "altered/$1"
	cp "$BIN/mg-stitch" altered
	printf '#!/bin/sh\nreal="%s"\n%s\n' "$BIN/$1" "$2" >"altered/$1"
	chmod +x "altered/$1"
}

@test "a build is the same as itself" {
	run -0 "$ROOT/tests/compare-builds" "$BIN" "$BIN" dense tissue
	[[ ${lines[*]} == 'dense '*' same tissue '*' same 0 of 2 differ' ]]
	run -1 "$ROOT/tests/compare-builds" "$BIN" "$BIN" no-such-case
}

# shellcheck disable=SC2016 # the altered tool expands these
@test "another stream, another mosaic and a failure are noticed" {
	altered mg-align 'exec "$real" --model rigid "$@"'
	run -1 "$ROOT/tests/compare-builds" "$BIN" altered dense
	[[ $output == *'DIFFERS in stream'*'tiles moved: median='*'new: placed=12 '* ]]
	altered mg-render 'exec "$real" --resample cubic "$@"'
	run -1 "$ROOT/tests/compare-builds" "$BIN" altered dense
	[[ ${lines[0]} == *'DIFFERS in mosaic' ]]
	altered mg-prune 'echo broken >&2; exit 1'
	run -1 "$ROOT/tests/compare-builds" "$BIN" altered dense
	[[ $output == *'new: broken'* ]]
}
