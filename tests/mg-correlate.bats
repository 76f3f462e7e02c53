#!/usr/bin/env bats
# mg-features and mg-correlate. accuracy.bats judges the whole pipeline.
# shellcheck disable=SC2016 # awk expands the conditions of `every`
load helper

scan() {
	mg-synth -q --tile 240x200 --overlap 25 "$@" scan >tiles.mg
}

# Prints "ERROR SCORE EVIDENCE I J K" for each edge, with its distance from the true offset.
errors() {
	awk 'FNR == NR { if ($1 == "transform") { x[$2] = $3; y[$2] = $4 }; next }
		$1 == "edge" && !($2 in x && $3 in x) { exit 1 }
		$1 == "edge" { print sqrt(($6 - x[$3] + x[$2]) ^ 2 + ($7 - y[$3] + y[$2]) ^ 2), $5,
			substr($9, 10), $2, $3, $4 }' scan/truth.mg - | finite
}

records() {
	grep -E "^($1) " "${2:--}"
}

@test "features lie in the overlap, spread along it" {
	mg-synth -q --grid 2x1 dense scan | mg-features | records feature >features
	holds "$(wc -l <features) >= 6"
	every '$4 >= 563 && $4 < 640' features
	holds "$(awk '{ print int($5 / 120) }' features | sort -u | wc -l) == 4"
}

@test "empty glass has no features" {
	scan --grid 3x2 --dust 0 --sensor-dust 0 blank
	mg-features tiles.mg >out.mg
	run -1 records feature out.mg
}

@test "mg-features before mg-correlate changes no edge" {
	scan --grid 4x3 tissue
	mg-correlate tiles.mg | records 'edge|match' >alone
	mg-features tiles.mg | mg-correlate | records 'edge|match' | cmp - alone
}

@test "given features are used, in either tile" {
	scan --grid 2x1 dense
	printf 'feature r000_c001 r000_c000 30 %d\n' 40 100 160 | cat tiles.mg - | mg-correlate >out.mg
	[[ $(records match out.mg | cut -d' ' -f2,3,5,6 | xargs) == \
		"$(printf 'r000_c001 r000_c000 29.5 %s\n' 39.5 99.5 159.5 | xargs)" ]]
}

@test "every side and corner gets its true offset, to a twentieth of a pixel" {
	scan --grid 3x3 dense
	mg-correlate tiles.mg | errors | awk '$6 == 1' >first
	[[ $(wc -l <first) == 20 ]]
	every '$1 <= 0.05' first
}

@test "matches follow a tile that is turned" {
	mg-synth -q --grid 2x1 --twist 1 --seed 4 dense scan | mg-correlate | records match >matches
	finite matches | awk '{ print $5 - $7 }' | sort -g >shifts
	holds "$(tail -n 1 shifts) - $(head -n 1 shifts) >= 2"
	holds "$(wc -l <matches) >= 6"
}

@test "a lattice gives a candidate for each period, by falling score, the true one among them" {
	scan --grid 5x5 --period 12 --dust 0 grid
	grep "r002_c00[23]" tiles.mg | mg-correlate --radius 20 | errors >found
	holds "$(wc -l <found) >= 9"
	holds "$(sort -g found | awk 'NR == 1 { print $1 }') < 0.05"
	sort -c -k2,2gr -s found
	# With no dust, nothing tells them apart.
	holds "$(sort -k3,3gr found | awk 'NR == 1 { top = $3 } NR == 2 { print top - $3 }') < 1"
}

@test "stripes give edges that hold only across them" {
	scan --grid 5x5 --dust 0 --slant 30 stripes
	grep "r002_c00[23]" tiles.mg | mg-correlate | records edge >edges
	holds "$(wc -l <edges) >= 2"
	tr '=,' '  ' <edges | every '$9 * $11 - $10 ^ 2 <= 0.001 * ($9 + $11) ^ 2 && $9 + $11 >= 100'
}

@test "the camera's pattern is no evidence" {
	scan --grid 4x4 --dust 0 --sensor-dust 400 --column-noise 1 blank
	mg-correlate tiles.mg | errors >found
	[[ ! -s found ]] || every '$6 > 0 && $3 <= 10' found
}

@test "--threshold and --max-candidates choose among the peaks" {
	scan --grid 2x1 dense
	mg-correlate --threshold 0.05 tiles.mg | errors >low
	holds "$(wc -l <low) >= 3"
	every '$2 >= 0.05' low
	[[ $(mg-correlate --threshold 0.05 --max-candidates 2 tiles.mg | errors) == "$(head -n 2 low)" ]]
	[[ $(mg-correlate --threshold 0.8 tiles.mg | errors) == "$(head -n 1 low)" ]]
}

@test "--radius bounds the search, and without it the search widens" {
	scan --grid 2x1 --ideal-stage --displace 0,1,-20,60 dense
	holds "$(mg-correlate tiles.mg | errors | awk 'NR == 1 { print $1 }') < 0.1"
	mg-correlate --radius 20 tiles.mg | errors >found
	[[ ! -s found ]] || every '$1 >= 30' found
}

@test "--surface saves a picture a pair" {
	scan --grid 2x2 dense
	mg-correlate --radius 10 --surface surfaces tiles.mg >/dev/null
	[[ $(find surfaces -type f | wc -l) == 6 ]]
	[[ $(vipsheader surfaces/r000_c000+r000_c001.png) == *"21x21 uchar"* ]]
	refuses 1 "tiles.mg/" mg-correlate --surface tiles.mg tiles.mg
}

@test "--channel picks a colour" {
	scan --grid 2x1 --pixels rgb8 --format png dense
	mg-correlate --channel red tiles.mg | errors >by-red
	holds "$(awk 'NR == 1 { print $1 }' by-red) < 0.1"
	mg-correlate --channel blue tiles.mg | errors >by-blue
	holds "$(awk 'NR == 1 { print $1 }' by-blue) < 0.1"
	run -1 cmp by-red by-blue
	refuses 1 "DAPI" mg-correlate --channel DAPI tiles.mg
}

@test "threads, record order and shards do not change a byte" {
	scan --grid 7x6 sparse
	mg-correlate -j 1 tiles.mg >one.mg
	records tile tiles.mg | sort -r | mg-correlate -j 5 | records 'edge|match' |
		cmp - <(records 'edge|match' one.mg)
	for part in 3 1 2; do mg-correlate --shard $part/3 tiles.mg >$part.part; done
	holds "$(records edge 1.part | wc -l) < $(records edge one.mg | wc -l) / 2"
	cat 3.part 1.part 2.part | mg-solve | cmp - <(mg-solve one.mg)
	refuses 1 "shard 2 of 3 is missing" mg-solve 1.part 3.part
}

@test "the portable code finds the same offsets" {
	scan --grid 3x3 grid
	mg-stitch -q --survey none scan/TileConfiguration.txt >fast.mg
	holds "$(MG_PORTABLE=1 mg-stitch -q --survey none scan/TileConfiguration.txt |
		mg-compare fast.mg - | figure worst) < 0.005"
}

@test "each tile is opened once for its pixels, and once for its fingerprint if it has one" {
	need_plain_build
	scan --grid 8x6 --format png dense
	opens() {
		strace -f -o calls -e trace=openat mg-correlate "$1" >/dev/null
		grep -o 'tile_r[0-9_c]*' calls | sort | uniq -c | awk '{ print $1 }' | uniq -c | xargs
	}
	without_fingerprints tiles.mg >bare.mg
	[[ $(opens bare.mg) == '48 1' ]]
	[[ $(opens tiles.mg) == '48 2' ]]
}

@test "tiles that are tiny, flat, apart or alone give no edges and no failure" {
	printf 'P5 3 2 255 abcdef' >tiny.pgm
	{ printf 'P5 64 64 255 '; head -c 4096 /dev/zero; } >flat.pgm
	printf 'tile %s\n' 'a 0 0 3 2 tiny.pgm' 'b 1 0 3 2 tiny.pgm' 'c 0 0 64 64 flat.pgm' \
		'd 30 5 64 64 flat.pgm' 'e 9000 0 64 64 flat.pgm' | mg-correlate >out.mg
	run -1 records edge out.mg
	[[ $(grep -c ^tile out.mg) == 5 ]]
}
