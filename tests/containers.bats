#!/usr/bin/env bats
# Instruments' files of whole scans, and their scenes.
# shellcheck disable=SC2154 # bats sets stderr
load helper
load slides

FORMATS=(czi nd2 lif)

write() {
	/usr/bin/python3 "$ROOT/tests/containers.py" "$@"
}

@test "each format is stitched with no options" {
	for format in "${FORMATS[@]}"; do
		write "scan.$format"
		run -0 mg-stitch "scan.$format" -o out.ome.tif
		[[ $output == *'6 tiles: 6 firm, 0 loose' ]]
		shows out.ome.tif "scan.$format" 0 0 0 0.02
	done
}

@test "each kind of pixel keeps its values" {
	for format in "${FORMATS[@]}"; do
		for kind in u8:1 u16:1 f32:1 u8:3 u16:3; do
			write "scan.$format" --type "${kind%:*}" --samples "${kind#*:}"
			draw "scan.$format"
			shows out.ome.tif "scan.$format" 0 0 0
		done
	done
}

@test "compressed planes keep their values" {
	for kind in czi:zstd czi:headed czi:split nd2:zlib; do
		write "scan.${kind%:*}" --codec "${kind#*:}" --channels 2
		draw "scan.${kind%:*}"
		shows out.ome.tif "scan.${kind%:*}" 0 0 0
	done
	write scan.czi --codec jpeg --type u8 --samples 3
	draw scan.czi
	shows out.ome.tif scan.czi 0 0 0 0.03
}

@test "a depth and a time are chosen, and all channels come with their labels" {
	for format in "${FORMATS[@]}"; do
		write "scan.$format" --channels 2 --depths 3 --times 2
		draw "scan.$format" --z 2 --time 2
		shows out.ome.tif "scan.$format" 0 1 1
		draw "scan.$format" --z 3
		shows out.ome.tif "scan.$format" 0 0 2
		grep -qE '^channel 1 (DAPI|Blue)$' tiles.mg
		grep -qE '^channel 2 (Cy5%20µ|Red)$' tiles.mg
		grep -qx 'color 1 0000FF' tiles.mg
		grep -qx 'color 2 FF0000' tiles.mg
		grep -aq 'PhysicalSizeX="0.5"' out.ome.tif
		refuses 1 "scan.$format" mg-tiles --z 4 "scan.$format"
	done
}

@test "a run that was stopped keeps the tiles that it took" {
	write scan.nd2 --times 2 --frames 10
	run -0 --separate-stderr mg-tiles --time 2 scan.nd2
	[[ $(grep -c '^tile ' <<<"$output") == 4 ]]
	[[ $stderr == *'2 of its 6 tiles were not taken'* ]]
}

@test "scenes are listed, and one is taken by its number or name" {
	for format in czi lif; do
		write "scan.$format" --scenes B2 '../left lobe' b2 7
		mg-tiles --scenes "scan.$format" |
			diff - <(printf '%s tiles=6\n' '1 B2' '2 _._left_lobe' '3 b2-3' '4 scene7')
		refuses 1 "scan.$format: holds 4 scenes (1 B2, 2 _._left_lobe," mg-tiles "scan.$format"
		refuses 1 "has no scene '5'" mg-tiles --scene 5 "scan.$format"
		draw "scan.$format" --scene 2
		shows out.ome.tif "scan.$format" 1 0 0
		draw "scan.$format" --scene b2-3
		shows out.ome.tif "scan.$format" 2 0 0
	done
}

@test "{scene} stitches them all, and ends with a line for each" {
	write "a plate.czi" --scenes A1 A2 B1
	mkdir out
	run -0 mg-stitch -j 2 "a plate.czi" -o 'out/{scene}.ome.tif' --save '{scene}-{scene}.mg'
	tail -n 3 <<<"$output" | diff - <(printf 'mg-stitch: %s: 6 tiles: 6 firm, 0 loose\n' A1 A2 B1)
	shows out/A2.ome.tif "a plate.czi" 1 0 0 0.02
	mg-render -q -o again.ome.tif B1-B1.mg
	shows again.ome.tif "a plate.czi" 2 0 0 0.02
	refuses 2 'one.mg would be written for each scene' \
		mg-stitch "a plate.czi" -o '{scene}.png' --save one.mg
}

@test "a scene that fails does not stop the others" {
	write scan.lif --scenes A1 A2 B1
	truncate -s -100 scan.lif
	run -1 mg-stitch -j 1 scan.lif -o '{scene}.ome.tif'
	[[ $output == *'mg-stitch: A1: failed: scan.lif: '*'cut short'* ]]
	[[ $(echo ./*.tif*) == './A2.ome.tif ./B1.ome.tif' ]]
	shows B1.ome.tif scan.lif 2 0 0 0.02
}

@test "a dry run of all scenes prints their pipelines, and a wrong option is told once" {
	write scan.czi --scenes A1 A2
	mg-stitch -n scan.czi -o '{scene}.ome.tif' >commands
	[[ ! -e A1.ome.tif ]]
	sh -e commands
	shows A2.ome.tif scan.czi 1 0 0 0.02
	refuses 2 --blend mg-stitch scan.czi -o '{scene}.png' --blend nonsense
}

@test "a folder is one scene, so one command serves every input" {
	mg-synth dense scan --grid 2x2 >/dev/null
	[[ $(mg-tiles --scenes scan) == '1 scene1 tiles=4' ]]
	mg-stitch -q scan -o '{scene}.png'
	[[ -s scene1.png ]]
	refuses 1 "has no scene '2'" mg-tiles --scene 2 scan
}

@test "JPEG XR in each type of pixel, and plain pixels that are marked as such" {
	for kind in u8:1:jxr u16:1:jxr u8:3:jxr u16:3:jxr u16:1:unpacked; do
		IFS=: read -r type samples codec <<<"$kind"
		write scan.czi --type "$type" --samples "$samples" --codec "$codec"
		draw scan.czi
		shows out.ome.tif scan.czi 0 0 0
	done
}

@test "a damaged JPEG XR plane is an error or noise, and never a crash" {
	write whole.czi --codec jxr
	/usr/bin/python3 -c 'import numpy
whole = open("whole.czi", "rb").read()
start, random = whole.index(b"II\xbc"), numpy.random.default_rng(1)
for n in range(30):
    damaged = bytearray(whole)
    for at in random.integers(4, 200, 4):
        damaged[start + at] = random.integers(256)
    open(f"{n}.czi", "wb").write(damaged)'
	for n in {0..29}; do
		mg-tiles "$n.czi" | mg-render -q -o out.tif 2>>errors || echo "$? $n" >>failures
	done
	holds "$(wc -l <failures) > 15"
	run -1 grep -v '^1 ' failures
	run -1 grep -v '^mg-render: [0-9]*.czi: .*JPEG XR' errors
}

@test "a CZI file's tiles need no numbers" {
	write scan.czi --unnumbered --channels 2
	draw scan.czi
	shows out.ome.tif scan.czi 0 0 0
}

@test "a channel that a tile lacks is left to its neighbours, or empty" {
	for channel in 0 1; do
		write scan.czi --channels 2 --without 0 "$channel"
		run -0 mg-stitch scan.czi --save scan.mg --background 0 -o out.ome.tif
		[[ $output == *'1 of its 6 tiles lack some channels'* ]]
		[[ $output == *"6 tiles: $((5 + channel)) firm"* ]]
		grep -qx "absent 0 $((channel + 1))" scan.mg
		mg-tiles -q scan.czi | mg-render -q --background 0 -o out.ome.tif
		/usr/bin/python3 -c 'import sys, numpy, tifffile
slide = numpy.load("scan.czi.npy").squeeze()
slide[int(sys.argv[1]), :96, :120] = 0
assert (tifffile.imread("out.ome.tif") == slide).all()' "$channel"
		mg-flatfield -q -o flat.tif scan.mg | mg-render -q --even-exposure --blend seam -o even.ome.tif
	done
}

@test "the wells that an ND2 file's points name are scenes" {
	write plate.nd2 --points plate_B02_000{0,1,2} C10\#{1,2,3}
	mg-tiles --scenes plate.nd2 | diff - <(printf '%s tiles=3\n' '1 B02' '2 C10')
	mg-tiles --scene C10 plate.nd2 | awk '$1 == "tile" { print $3, $4, $8 }' |
		diff - <(printf '%s 0 page=%s\n' 0 3 120 4 240 5)
	write slide.nd2 --points A1 A2 A3 B1 B2 B3
	[[ $(mg-tiles --scenes slide.nd2) == '1 scene1 tiles=6' ]]
}

@test "a variant that is not read is refused by its name" {
	write lzw.czi --codec lzw
	refuses 1 'lzw.czi: CZI files with LZW compression are not read; convert it' mg-tiles lzw.czi
	write half.czi --channels 2 --only-reduced 1
	refuses 1 'a channel that is stored at another scale' mg-tiles half.czi
	write views.czi --views 2
	refuses 1 'several views' mg-tiles views.czi
	write lossy.nd2 --codec lossy
	refuses 1 'lossy.nd2: ND2 files with lossy compression are not read' mg-tiles lossy.nd2
	write xz.lif --sections
	refuses 1 'xz.lif: it holds no tiles, but lines or XZ sections' mg-tiles xz.lif
}

@test "a cut file is an error that names it, and leaves no output" {
	for format in "${FORMATS[@]}"; do
		write "whole.$format"
		size=$(wc -c <"whole.$format")
		for length in 20 600 $((size / 2)) $((size - 1)); do
			head -c "$length" "whole.$format" >"cut.$format"
			refuses 1 "cut.$format: " mg-stitch "cut.$format" -o out.ome.tif
			[[ $stderr == *'cut short'* ]]
			[[ ! -e out.ome.tif ]]
		done
	done
}

@test "a corrupt plane is an error, or is left out on request" {
	write scan.nd2 --codec zlib
	printf 'not what was here' | dd of=scan.nd2 bs=1 seek=2000 conv=notrunc status=none
	refuses 1 "scan.nd2: the file is damaged: a plane's compressed pixels" \
		mg-stitch -q scan.nd2 -o out.ome.tif
	[[ $(mg-tiles --skip-unreadable scan.nd2 | grep -c '^tile ') == 5 ]]
}

@test "listing a file's tiles does not read their pixels" {
	write scan.czi
	mg-tiles scan.czi | without_fingerprints >before
	/usr/bin/python3 -c 'import pathlib
path = pathlib.Path("scan.czi")
path.write_bytes(path.read_bytes().replace(b"ZISRAWSUBBLOCK", bytes(14)))'
	mg-tiles scan.czi | without_fingerprints | diff before -
	refuses 1 'no ZISRAWSUBBLOCK lies where it should' mg-stitch -q scan.czi
}
