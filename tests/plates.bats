#!/usr/bin/env bats
# What the scenes of a plate learn from each other, and names that only the pixels explain.
# shellcheck disable=SC2016 # awk's fields
load helper

export OMP_NUM_THREADS=1

# cut_slides CODE: runs it for each field, with its number n, its place c, r in a snake through the
# columns, and the functions cut(slide) and put(name, pixels). The camera is turned against the stage.
cut_slides() {
	/usr/bin/python3 -B - "$1" <<-'END'
		import sys, numpy as np, tifffile
		from pathlib import Path
		random = np.random.default_rng(1)
		slides = random.random((3, 300, 460))
		for axis in 1, 2, 1, 2:
		    slides = (slides + np.roll(slides, 1, axis) + np.roll(slides, -1, axis)) / 3
		v, u = np.ogrid[-1:1:128j, -1:1:160j]
		shading, pattern = 1 - 0.2 * (u * u + v * v), random.normal(0, 0.1, (128, 160))
		def cut(slide):
		    return slide[96 * r + 3 * c :, 120 * c + 2 - 2 * r :][:128, :160]
		def put(name, pixels):
		    Path(name).parent.mkdir(exist_ok=True)
		    tifffile.imwrite(name, (1e4 * (1 + pixels)).astype("u2"))
		for n, (c, r) in enumerate([(0, 0), (0, 1), (1, 1), (1, 0), (2, 0), (2, 1)], 1):
		    exec(sys.argv[1])
	END
}

# Well B03 is empty.
write_plate() {
	cut_slides 'for well, pixels in ("B02", cut(slides[0])), ("B03", random.normal(0.5, 0.001, (128, 160))), ("B04", cut(slides[1])):
    put(f"plate/{well}_s{n}.tif", (1 + pixels) * shading - 1)'
}

@test "an empty well gets the others' order and the camera's angle" {
	write_plate
	refuses 1 'too few tiles match' mg-stitch plate --scene B03
	run -0 mg-stitch plate --save '{scene}.mg'
	[[ $output == *'B03: laying out the tiles like 2 other scenes'* ]]
	[[ $output == *$'B02: 6 tiles: 6 firm, 0 loose\nmg-stitch: B03: 6 tiles: 0 firm, 6 loose\n'* ]]
	awk '$1 == "transform" { if (!n++) { x = $3; y = $4 } print $3 - x, $4 - y }' B03.mg |
		paste - <(printf '%s\n' '0 0' '-2 96' '118 99' '120 3' '240 6' '238 102') |
		every '($1 - $3) ^ 2 + ($2 - $4) ^ 2 < 0.01'
}

@test "a layout is not taken from scenes that disagree, are loose or lie otherwise" {
	write_plate
	mg-stitch -q plate --scene B02 >good.mg
	awk '$1 == "transform" { $3 = -$3 } 1' good.mg >mirrored.mg
	sed 's/trust=firm/trust=loose/' good.mg >loose.mg
	mg-tiles plate --scene B03 >empty.mg
	refuses 1 'too few tiles match' mg-survey -q --layout-from good.mg --layout-from mirrored.mg empty.mg
	refuses 1 'too few tiles match' mg-survey -q --layout-from loose.mg empty.mg
	mg-tiles plate --scene B03 --grid 6x1 --order rows --overlap 10 >row.mg
	run -0 mg-survey --if-needed --layout-from good.mg row.mg
	[[ $output == *"the other scenes do not show this one's layout"* ]]
}

@test "the wells share one flat frame" {
	write_plate
	mg-stitch -q plate --flatfield --save '{scene}.mg' -o '{scene}.tif'
	[[ $(echo ./*.flat*) == ./B02.mg.flat.tif ]]
	grep -q '^flatfield 1 B02.mg.flat.tif' B04.mg
	/usr/bin/python3 -c 'import tifffile
middle = tifffile.imread("B03.tif")[12:-12, 12:-12]
assert middle.max() / middle.min() < 1.02, (middle.min(), middle.max())'
	mg-synth dense other --grid 2x2 >/dev/null
	mg-tiles other >other.mg
	refuses 1 'other.mg: its tiles differ' mg-flatfield -o flat.tif --with other.mg B02.mg
	refuses 1 'may be an input' mg-flatfield -o plate/B04_s1.tif --with B04.mg B02.mg
}

@test "a scene whose output must not be replaced fails alone" {
	write_plate
	echo notes >B02.tif
	run -1 mg-stitch plate -o '{scene}.tif'
	[[ $output == *'mg-stitch: B02: failed: B02.tif: '* ]]
	[[ $(cat B02.tif) == notes ]]
	[[ -s B03.tif ]]
}

@test "mg.mk makes a plate, goes on past a failed well, and then has nothing to do" {
	write_plate
	unset MAKEFLAGS MAKELEVEL
	printf '%s\n' 'MG_PLATES = plate' "include $ROOT/share/mg.mk" >Makefile
	mv plate/B04_s2.tif kept.tif
	head -c 999 kept.tif >plate/B04_s2.tif
	run -2 make -k
	[[ $output == *'stitched/plate.B04.mg: this scene has failed'* ]]
	[[ $(echo stitched/*.tif) == 'stitched/plate.B02.ome.tif stitched/plate.B03.ome.tif' ]]
	mv kept.tif plate/B04_s2.tif
	make -j 2
	[[ $(grep -c trust=firm stitched/plate.B04.mg) == 6 ]]
	run -0 make
	[[ $output != *mg-* ]]
}

@test "of two bare numbers, one is the channel if its files show one place" {
	cut_slides 'for k in 1, 2:
    pixels = cut(slides[0] + (k - 1) * slides[1]) / k
    put(f"first/scan_{k}_{n}.tif", pixels)
    put(f"second/scan_{n}_{k}.tif", pixels)'
	for folder in first second; do
		run -0 mg-stitch "$folder" --save scan.mg
		[[ $output == *'so it is taken for the channel'*'6 tiles: 6 firm'* ]]
		mg-render --info scan.mg | grep -w channels=2
	done
}

@test "a camera's pattern or a lattice does not make a row a channel" {
	cut_slides 'put(f"camera/scan_{r}_{c}.tif", cut(slides[0]) + 3 * pattern)
wave = np.sin(np.arange(128)[:, None] * np.pi / 6) * np.sin((np.arange(160) + 5 * c) * np.pi / 7)
put(f"lattice/scan_{r}_{c}.tif", wave / 2 + random.normal(0, 0.01, wave.shape))'
	for folder in camera lattice; do
		[[ $(mg-tiles "$folder" | grep -c '^tile') == 6 ]]
	done
}

@test "a folder with one file for each dye is one tile" {
	cut_slides 'for k, dye in enumerate(["DAPI", "GFP", "Cy5"]):
    put(f"one/cells_{dye}.tif", cut(slides[k]))
    put(f"bare/{dye}.tif", cut(slides[k]))
    put(f"numbered/cells_ch0{k}.tif", cut(slides[k]))'
	for folder in one bare numbered; do
		mg-stitch -q "$folder" | mg-render --info | grep 'width=160 height=128 channels=3 .* tiles=1'
	done
}
