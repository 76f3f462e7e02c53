#!/usr/bin/env bats
# The sharded example. `make -C examples/cluster slurm` tries it on a real Slurm.
# shellcheck disable=SC2016 # names with $ and ` are meant
load helper

CLUSTER=$ROOT/examples/cluster

setup() {
	common_setup
	export PARALLEL_HOME=$BATS_TEST_TMPDIR
	mkdir bin
	PATH=$PWD/bin:$PATH
	# Runs each job at once, and notes its options on a line of the file `submitted`.
	cat >bin/sbatch <<-'END'
		#!/bin/bash -e
		while [[ $1 == -* ]]; do
			printf '%s ' "$1" >>submitted
			[[ $1 == --parsable ]] || printf '%s ' "$2" >>submitted
			case $1 in
			--parsable) shift; continue ;;
			--array) tasks=${2#1-} ;;
			--cpus-per-task | -c) export SLURM_CPUS_PER_TASK=$2 ;;
			esac
			shift 2
		done
		echo >>submitted
		for task in $(seq "${tasks:-1}"); do SLURM_ARRAY_TASK_ID=$task "$@" >&2; done
		echo "$(wc -l <submitted);cluster"
	END
	chmod +x bin/sbatch
}

simulate() {
	mg-synth --grid 3x2 --tile 200x160 --overlap 25 --seed "${2:-1}" dense "./$1" >/dev/null
}

# as_one_run INPUT FOLDER
as_one_run() {
	rm -rf whole.ome.zarr
	mg-stitch -q --save whole.mg -o whole.ome.zarr -- "$1"
	cmp whole.mg "./$2/slide.mg"
	diff -r whole.ome.zarr "./$2/slide.ome.zarr"
}

@test "make parallel gives the bytes of one run for each scan in turn, and make clean undoes it" {
	example() { make -s -f "$CLUSTER/Makefile" SHARDS=3 OUT=out "$@"; }
	name='my `>marker` $(shell touch marker) 5%'
	simulate a 1
	simulate "$name" 2
	example parallel SCAN=a
	example parallel SCAN="$name"
	as_one_run "$name" out/parallel
	[[ -s out/parallel/edges-3-of-3.mg && ! -e marker ]]
	mkdir out/parallel/slide.ome.zarr/labels
	echo mine >out/parallel/slide.ome.zarr/labels/cells
	example clean
	[[ $(find out -type f) == out/parallel/slide.ome.zarr/labels/cells && ! -e out/whole ]]
}

@test "the names of the scan and of the folder stay text" {
	input='-a "scan" $(>marker) \n 5%'
	simulate "$input"
	for way in parallel slurm; do
		folder="-$way's {} {= open F, '>marker' =} \`>marker\` * %j"
		"$CLUSTER/by-$way" "$input" "$folder" 2
		as_one_run "$input" "$folder"
		refuses 2 'not a number of shards' "$CLUSTER/by-$way" "$input" out '2;>marker'
	done
	[[ ! -e marker && $(<submitted) == *' * %%j/logs/%x-%j '* ]]
	refuses 2 'a\b/logs: Slurm cannot hold' "$CLUSTER/by-slurm" "$input" 'a\b' 2
}

@test "a used folder refuses another scan, and its own once a tile has changed" {
	simulate a 1
	simulate b 2
	"$CLUSTER/by-parallel" a out 2
	cp -r out first
	for way in parallel slurm; do
		refuses 1 'out: holds the stitch of another scan than b' "$CLUSTER/by-$way" b out 2
	done
	cp b/tile_r000_c001.tif a
	for way in parallel slurm; do
		refuses 1 'or its tiles have changed' "$CLUSTER/by-$way" a out 2
	done
	diff -r first out
	[[ ! -e submitted ]]
}

@test "a user's files are not taken for results" {
	simulate a
	for file in slide.mg tiles.mg.part edges-1-of-2.mg finished slide.ome.zarr; do
		mkdir out
		echo mine >out/$file
		refuses 1 "out/$file: is not of this stitch" "$CLUSTER/by-parallel" a out 2
		refuses 1 'has no scan yet' "$CLUSTER/step" out solve 2
		[[ $(cat out/*) == mine ]]
		rm -r out
	done
}

@test "a second run does only what failed, or has been removed" {
	simulate a
	printf '#!/bin/sh\nmg-correlate "$@"\n[ "$2" != 2/2 ]\n' >bin/failing
	chmod +x bin/failing
	SEARCH=failing run -1 "$CLUSTER/by-parallel" a out 2
	[[ -s out/edges-1-of-2.mg && ! -e out/edges-2-of-2.mg && ! -e out/slide.mg ]]
	"$CLUSTER/by-parallel" a out 2
	as_one_run a out
	rm -r out/slide.ome.zarr
	SEARCH=false "$CLUSTER/by-parallel" a out 2
	as_one_run a out
}

@test "by-slurm asks for the CPUs that the tools use, and hands its options to every job" {
	simulate a
	for tool in survey correlate solve render; do
		printf '#!/bin/sh\necho "$1" >>threads\nexec "%s" "$@"\n' "$(type -P mg-$tool)" >bin/mg-$tool
		chmod +x bin/mg-$tool
	done
	"$CLUSTER/by-slurm" a four 2
	[[ $(grep -c -e '--cpus-per-task 4 ' submitted) == 5 && $(sort -u threads) == -j4 ]]
	rm submitted threads
	"$CLUSTER/by-slurm" a three 2 -c 3 --comment 'two words'
	[[ $(grep -c -e ' -c 3 --comment two words ' submitted) == 5 && $(sort -u threads) == -j3 ]]
	[[ $(grep -oE 'afterok:[^ ]*|--array [^ ]*' submitted | xargs) == \
		'afterok:1 --array 1-2 afterok:2 afterok:3 --array 1-2 afterok:4' ]]
	refuses 2 '--array=1-9: each job has its own' "$CLUSTER/by-slurm" a out 2 --array=1-9
}
