#!/usr/bin/env bats
# mg-flatfield, and the corrections that mg-render applies.
# shellcheck disable=SC2154 # bats sets output and stderr
load helper
load render

# The range of the values in a PNM from standard input, as a share of the highest.
unevenness() {
	values | awk '{ print ($NF - $1) / $NF }'
}

# scan SUBJECT OPTION...: with 20% vignetting, and no other flaw unless it is given.
scan() {
	mg-synth --grid 5x4 --tile 160x120 --overlap 15 --pixels grey16 --ideal-camera --vignette 20 \
		"${@:2}" "$1" scan >tiles.mg
}

inner() {
	mg-render --region 30,30,600,360 "$@"
}

@test "20% vignetting on an even scene leaves no grid of shadows" {
	scan even
	holds "$(inner scan/truth.mg | unevenness) > 0.1"
	for stream in scan/truth.mg tiles.mg; do
		holds "$(mg-flatfield -o flat.tif "$stream" | inner | unevenness) < 0.005"
	done
}

@test "the flat frame is found under a specimen, in colour, with noise and uneven exposure" {
	for pixels in grey16 rgb8; do
		scan even --pixels "$pixels"
		mv scan/tile_r000_c000.tif "$pixels-true.tif"
		for subject in dense tissue; do
			scan "$subject" --pixels "$pixels" --noise 0.8 --exposure 3 --grid 8x6
			mg-flatfield -o "$pixels-$subject.tif" scan/truth.mg >/dev/null
			conditions+=("(picture('$pixels-$subject.tif') / (t := picture('$pixels-true.tif'))
				* t.mean(axis=(1, 2), keepdims=True)).std() < 0.01")
		done
	done
	pictures "${conditions[@]}"
}

@test "an evenly lit scan gets an even frame, and tiles that do not overlap will do" {
	scan dense --vignette 0
	mg-flatfield -o even.tif scan/truth.mg >/dev/null
	pictures "abs(picture('even.tif') - 1).max() < 0.02"
	scan even --ideal-stage --overlap 0
	holds "$(mg-flatfield -o flat.tif tiles.mg | inner | unevenness) < 0.005"
}

@test "a dark background gets a frame of its own, and keeps its level" {
	# The stray light slopes one way, and the shading the other.
	for n in 0 1 2 3 4 5; do
		pgm "$n.pgm" 60 60 65535 "500 + 2 * x + ($n % 2) * 8000 * (1.1 - 0.2 * y / 59)"
		echo "tile $n $((100 * n)) 0 60 60 $n.pgm"
	done >tiles.mg
	mg-flatfield -o 'my 100%.tif' tiles.mg >flat.mg
	grep -q '^flatfield 1 my%20100%25.tif dark=my%20100%25-dark.tif pedestal=5[56]' flat.mg
	holds "$(mg-render --region 0,0,60,60 flat.mg | unevenness) < 0.01"
	holds "$(mg-render --region 100,0,60,60 flat.mg | unevenness) < 0.01"
	holds "($(mg-render --region 30,30,1,1 flat.mg | values) - 559) ^ 2 < 25"
}

@test "each channel has its own frame, and a second run replaces the records" {
	pgm a.pgm 40 40 65535 '1000 + 5 * x'
	pgm b.pgm 40 40 65535 '3000 - 20 * y'
	printf 'tile t 0 0 40 40 a.pgm\nplane t 2 b.pgm\n' | mg-flatfield -o old.tif |
		mg-flatfield -o flat.tif >flat.mg
	[[ $(grep ^flatfield flat.mg | without_fingerprints) == $'flatfield 1 flat.tif\nflatfield 2 flat-2.tif' ]]
	for channel in 1 2; do
		holds "$(mg-render --only-channel "$channel" flat.mg | unevenness) < 0.01"
	done
}

@test "black, clipped and one-pixel tiles are left as they are" {
	for tile in '30 30 255 0' '30 30 255 255' '1 1 255 70'; do
		read -ra words <<<"$tile"
		pgm t.pgm "${words[@]}"
		[[ $(lattice 2 2 $((words[0] * 2 / 3)) "${words[0]}" t.pgm | mg-flatfield -o flat.tif |
			mg-render --even-exposure | values) == "${words[3]}" ]]
	done
}

@test "the user's flat and dark frames" {
	pgm dark.pgm 10 4 65535 '100 + 10 * y'
	pgm flat.pgm 10 4 65535 '100 + 10 * y + 200 * (10 + x)'
	pgm t.pgm 10 4 65535 '100 + 10 * y + 40 * (10 + x)'
	echo 'tile t 0 0 10 4 t.pgm' >t.mg
	[[ $(mg-render --flat flat.pgm --dark dark.pgm t.mg | values) == 580 ]]
	[[ $(mg-render --dark dark.pgm t.mg | values) == "$(seq 400 40 760 | xargs)" ]]
	[[ $(mg-render --flat t.pgm t.mg | values) == 695 ]]
	holds "$(mg-flatfield --dark dark.pgm -o flat.tif t.mg | mg-render | unevenness) < 0.05"
	pgm small.pgm 5 4 65535 9
	pgm shallow.pgm 10 4 255 9
	refuses 1 'small.pgm: the frame is 5x4, but the tiles are 10x4' mg-render --flat small.pgm t.mg
	refuses 1 'shallow.pgm: the frame is 8-bit grey' mg-render --dark shallow.pgm t.mg
	refuses 1 'no brighter than the dark frame' mg-render --flat dark.pgm --dark flat.pgm t.mg
	refuses 1 gone.tif mg-render t.mg - <<<'flatfield 1 gone.tif'
	refuses 1 'expected flatfield CHANNEL PATH' mg-render t.mg - <<<'flatfield flat.tif'
}

@test "exposure is evened out only on request" {
	scan even --vignette 0 --exposure 10
	holds "$(inner scan/truth.mg | unevenness) > 0.1"
	holds "$(inner --even-exposure scan/truth.mg | unevenness) < 0.005"
	scan even --exposure 10
	holds "$(mg-flatfield -o flat.tif scan/truth.mg | inner --even-exposure | unevenness) < 0.01"
}

@test "the frame is a TIFF, the same on any threads, and never an input" {
	scan dense
	mg-flatfield -j 1 -o one.tif tiles.mg >/dev/null
	mg-flatfield -j 5 -o five.tif tiles.mg >/dev/null
	cmp one.tif five.tif
	refuses 2 'name a TIFF' mg-flatfield -o flat.png tiles.mg
	refuses 2 'name a TIFF' mg-flatfield tiles.mg
	refuses 1 'may be an input' mg-flatfield -o scan/tile_r000_c000.tif tiles.mg
}

@test "the mismatch across a real fluorescence scan's overlaps falls to under a third" {
	need_data
	mg-tiles "$MG_TEST_DATA/scans/brain-fluo/TileConfiguration.txt" | mg-correlate | mg-solve |
		mg-prune | mg-align | tee plain.mg | mg-flatfield -o flat.tif >flat.mg
	for stream in plain flat; do
		mg-render --blend difference --range 0,12000 --scale 0.25 -o "$stream-view.tif" "$stream.mg"
	done
	pictures "(m := [abs(numpy.diff(picture(f'{s}-view.tif')[:2].astype(int), axis=0)).sum()
		for s in ('plain', 'flat')])[1] < m[0] / 3"
}
