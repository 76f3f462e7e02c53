#!/usr/bin/env bats
# What examples/common.mk promises of every example's folder of results.
# shellcheck disable=SC2016 # names with $ and ` are meant
load helper

SMALL='--grid 2x2 --tile 200x160 --overlap 40'

# example NAME [ARGUMENT...]: on a small scan, which each example takes from another variable.
example() {
	make -s -f "$ROOT/examples/$1/Makefile" SLIDES=tissue {tissue,VIEWS,SCAN}="$SMALL" "${@:2}"
}

@test "make clean removes all that an example made, and nothing else" {
	for name in paper handheld swap-stage cycles; do
		example $name
		example $name clean
		[[ ! -e build ]]
	done
	mkdir -p mine/scan
	echo mine | tee mine/notes.txt >mine/scan/tile_r000_c000.tif
	cp -r mine before
	for name in paper handheld swap-stage cycles cluster; do example $name OUT=mine clean; done
	example swap-stage OUT=mine
	echo mine | tee before/later.mg >mine/later.mg
	example swap-stage OUT=mine clean
	diff -r before mine
}

@test "a user's file with the name of a result is neither replaced nor removed" {
	for case in paper:table.txt handheld:views.mg swap-stage:simulated/truth.mg cluster:whole.mg; do
		file=build/${case#*:}
		mkdir -p "${file%/*}"
		echo mine >"$file"
		refuses 2 "$file: this example did not make it" example "${case%:*}"
		refuses 2 "$file: this example did not make it" example "${case%:*}" clean
		[[ $(<"$file") == mine ]]
		rm -r build
	done
}

@test "an OUT that is not a plain name is refused by name" {
	for name in paper handheld swap-stage cycles cluster; do
		for out in '' 'a b' 'a ' '*' '`>marker`' '$(shell touch marker)' 'a;b' 'R&D' -rf '~b' 5%; do
			refuses 2 "OUT=$out: choose a name" example $name OUT="$out" clean
		done
	done
	[[ ! -e marker ]]
}
