#!/usr/bin/env bats
# A saved stream finds its own tiles.
# shellcheck disable=SC2154 # bats sets stderr
load helper

# Two scans with the same names, and the first one's stream and mosaic.
setup_file() {
	cd "$BATS_FILE_TMPDIR" || return
	mg-synth --grid 3x2 --tile 200x160 --overlap 25 dense a/simulated >/dev/null
	mg-synth --grid 3x2 --tile 200x160 --overlap 25 --seed 5 dense b/simulated >/dev/null
	cd a || return
	mg-stitch -q simulated --flatfield --save s.mg -o ../right.pnm
}

setup() {
	common_setup
	cp -r "$BATS_FILE_TMPDIR"/{a,b} .
	RIGHT=$BATS_FILE_TMPDIR/right.pnm
}

# draws_right ARGUMENT...: mg-render draws the first scan's mosaic, with no warning.
draws_right() {
	mg-render -q "$@" 2>"$BATS_TEST_TMPDIR/warnings" | cmp - "$RIGHT"
	diff /dev/null "$BATS_TEST_TMPDIR/warnings"
}

@test "a fingerprint is the same in every release, and follows the size and the content" {
	printf 'P5 100 100 255\n%10000s' '' | tr ' ' x | sed '1s/x/ /g' >a.pgm
	printf 'dim = 2\na.pgm; ; (0, 0)\n' >layout.txt
	first=$(mg-tiles layout.txt | figure fingerprint)
	[[ $first == 674be32b8fb327ba ]]
	printf y | dd of=a.pgm bs=1 seek=10014 conv=notrunc status=none
	second=$(mg-tiles layout.txt | figure fingerprint)
	[[ $second != "$first" ]]
}

@test "tiles and frames are found from another folder, and past another scan of the same names" {
	draws_right a/s.mg
	draws_right <a/s.mg
	ln -s a/s.mg link.mg
	draws_right link.mg
	cd b
	mg-stitch -q simulated --flatfield --save s.mg >/dev/null
	draws_right ../a/s.mg
	run -0 --separate-stderr mg-render ../a/s.mg -o out.png
	[[ $stderr == *'from beside the stream, such as ../a/simulated/tile_r000_c000.tif' ]]
}

@test "a stream may lie below its scan's parent, or in a scan that was renamed" {
	mkdir -p a/results/monday
	cp a/s.mg a/results/monday
	draws_right a/results/monday/s.mg
	mv a/simulated renamed
	mv a/s.mg* renamed
	draws_right renamed/s.mg
}

@test "the working directory comes first" {
	cp -r a copy
	cd copy
	mg-survey --if-needed ../a/s.mg | cmp - s.mg
}

@test "every tool that reads pixels looks, takes --folder, and passes on what it found" {
	mv a/simulated 'moved away'
	cp a/s.mg* 'moved away'
	for command in mg-survey mg-features mg-correlate mg-match 'mg-flatfield -o flat.tif' \
		'mg-report --html a.html --pass'; do
		echo "$command"
		read -ra words <<<"$command"
		"${words[@]}" 'moved away/s.mg' >beside.mg
		"${words[@]}" --folder 'moved away' < <(cat a/s.mg) >named.mg
		[[ $(grep -c '^tile .* moved%20away/tile_.* fingerprint=' beside.mg) == 6 ]]
		cmp beside.mg named.mg
	done
	[[ $(mg-export --to csv --folder . 'moved away/s.mg' | grep -c '^moved away/tile_') == 6 ]]
}

@test "--folder is where the paths start, or the tiles' own folder, and it wins" {
	draws_right --folder a < <(cat a/s.mg)
	cd a
	mv simulated ../elsewhere
	draws_right --folder ../elsewhere s.mg
	mv ../elsewhere simulated
	run -0 --separate-stderr mg-render --folder ../b/simulated s.mg -o other.pnm
	[[ $stderr == *'../b/simulated/tile_r000_c000.tif and 5 more have changed'* ]]
	run -1 cmp -s other.pnm "$RIGHT"
	mkdir empty
	refuses 1 "empty: holds none of the stream's tiles" mg-render --folder empty s.mg -o a.png
}

@test "--folder wins over paths that are absolute or lead upward, too" {
	mg-render --folder b < <(grep -v '^flatfield' a/s.mg) >other.pnm
	mkdir empty
	cd empty
	for start in "$BATS_TEST_TMPDIR/a" ../a; do
		grep -v '^flatfield' ../a/s.mg | sed "s| simulated/| $start/simulated/|" >../edited.mg
		mg-render --folder ../b/simulated ../edited.mg | cmp - ../other.pnm
	done
	cd /
	mg-render --info --folder "$BATS_TEST_TMPDIR/empty" < <(cat "$BATS_TEST_TMPDIR/edited.mg")
}

@test "a changed tile is a warning, and is not swapped for another scan's" {
	convert a/simulated/tile_r001_c001.tif -negate a/simulated/tile_r001_c001.tif
	cd a
	run -0 --separate-stderr mg-render -q s.mg -o changed.png
	[[ $stderr == 'mg-render: simulated/tile_r001_c001.tif: has changed since'* ]]
	cd ../b
	run -0 --separate-stderr mg-render -q ../a/s.mg -o changed.png
	[[ $stderr == 'mg-render: ../a/simulated/tile_r001_c001.tif: has changed since'* ]]
	cmp changed.png ../a/changed.png
	rm ../a/simulated/tile_r001_c001.tif
	refuses 1 '../a/simulated/tile_r001_c001.tif: cannot open' mg-render -q ../a/s.mg -o changed.png
}

@test "paths that the user has edited stay, although the old tiles lie beside the stream" {
	grep -v '^flatfield' a/s.mg | sed 's| simulated/| b/simulated/|' >a/simulated/edited.mg
	run -0 --separate-stderr mg-render a/simulated/edited.mg -o a.png
	[[ $stderr == 'mg-render: b/simulated/tile_r000_c000.tif and 5 more have changed'* ]]
}

@test "a stream from a pipe says that its tiles are gone, or are another scan's" {
	refuses 1 'give their folder with --folder' mg-render -o a.png < <(cat a/s.mg)
	cd b
	run -0 --separate-stderr mg-render -q -o a.png < <(grep -v '^flatfield' ../a/s.mg)
	[[ $stderr == *"and 5 more have changed"*"give --folder" ]]
}

@test "a stream with no fingerprints looks beside itself, and warns if it cannot tell" {
	without_fingerprints a/s.mg >a/old.mg
	draws_right a/old.mg
	cd a
	draws_right old.mg
	cd ../b
	cp ../a/s.mg.flat.tif .
	run -0 --separate-stderr mg-render -q ../a/old.mg -o a.png
	[[ $stderr == *'a different ../a/simulated/tile_r000_c000.tif lies beside the stream'* ]]
	draws_right ../a/old.mg --folder ../a
}

@test "shards find the tiles too, however many there are" {
	cd b
	for k in 1 2 3 4 5 6 7 8; do mg-correlate -q --shard "$k/8" ../a/s.mg; done >joined.mg
	mg-correlate -q ../a/s.mg | mg-solve >whole.mg
	mg-solve joined.mg | cmp - whole.mg
}
