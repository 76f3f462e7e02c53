#!/usr/bin/env bats
# Tiles with several planes or time points.
# shellcheck disable=SC2154,SC2016 # bats sets stderr; awk's fields
load helper
load render

SMALL=(--grid 3x2 --tile 200x160 --overlap 20)

setup_file() {
	cd "$BATS_FILE_TMPDIR" || return
	for kind in layers focus; do /usr/bin/python3 -B "$ROOT/tests/stack_scan.py" $kind "$PWD/$kind"; done
	mg-stitch -q "$PWD/layers" --z all >layers.mg
}

setup() {
	common_setup
	ln -s "$BATS_FILE_TMPDIR"/{layers,focus}* .
}

# right TRUTH STREAM COUNT: so many tiles are firm, and all lie within a fifth of a voxel.
right() {
	mg-compare "$1" "$2" >figures
	holds "$(figure tiles figures) == $3 && $(figure firm figures) == $3 && $(figure worst figures) < 0.2"
}

# The stream of the layers, with each stack where it truly lies.
true_layers() {
	grep -v ^transform layers.mg
	awk '{ print "transform", NR - 1, $1, $2, "z=" $3 }' layers.txt
}

@test "stacks in two layers are placed in x, y and z" {
	true_layers >truth.mg
	right truth.mg layers.mg 8
	grep -v ^transform layers.mg | mg-compare truth.mg - >before
	holds "$(figure worst before) > 2"
}

@test "stacks of one file a plane are placed to a fraction of a voxel, from their names alone" {
	for seed in 1 2; do
		mg-synth "${SMALL[@]}" --planes 14 --z-jitter 1.5 --seed $seed dense "s$seed" >/dev/null
		mg-stitch -q "s$seed" --z all >found.mg
		right "s$seed/truth.mg" found.mg 6
	done
}

@test "so they are where most planes are empty" {
	mg-synth "${SMALL[@]}" --planes 40 --thickness 5 --z-jitter 3 dense thin >/dev/null
	mg-stitch -q thin --z all >found.mg
	right thin/truth.mg found.mg 6
}

@test "an empty stack is loose, and no stack is firm a period off on a pattern" {
	mg-synth "${SMALL[@]}" --planes 12 --blank 1,2 dense gap | mg-correlate | mg-solve >found.mg
	grep '^transform r001_c002 .*trust=loose' found.mg
	holds "$(grep -c trust=firm found.mg) == 5"
	mg-synth "${SMALL[@]}" --grid 4x4 --planes 8 --jitter 3 grid lattice | mg-correlate | mg-solve |
		mg-compare lattice/truth.mg - >figures
	holds "$(figure betrayed figures) == 0 && $(figure placed figures) >= 14"
}

@test "--lock-z keeps the stated depths, and a pin can give one" {
	mg-synth "${SMALL[@]}" --planes 12 dense scan >tiles.mg
	mg-stitch -q scan --z all --lock-z | grep ^transform | every '$NF == "z=0" && $5 == "trust=firm"'
	refuses 2 '--lock-z is for --z all' mg-tiles scan --lock-z
	mg-correlate tiles.mg | cat - <(echo 'pin r000_c000 r000_c001 160 0 z=4') | mg-solve >pinned.mg
	holds "($(grep '^transform r000_c001' pinned.mg | figure z) - $(grep '^transform r000_c000' pinned.mg | figure z) - 4) ^ 2 < 0.01 ^ 2"
}

@test "a volume is written voxel for voxel with its spacing, in each format" {
	true_layers >truth.mg
	for file in v.ome.tif v.ome.zarr v.tif; do mg-render -o $file truth.mg; done
	pictures "(whole := numpy.load('layers.npy').round()).shape == (40, 2, 280, 280)" \
		"(tifffile.imread('v.ome.tif') == whole).all()" \
		"(tifffile.imread('v.tif') == whole).all()" \
		"(picture('v.ome.zarr') == whole.swapaxes(0, 1)).all()" \
		"float(ome('v.ome.tif', 'Pixels')[0]['PhysicalSizeZ']) == 1.5" \
		"tifffile.TiffFile('v.tif').imagej_metadata['spacing'] == 1.5" \
		"[d['coordinateTransformations'][0]['scale'] for d in attributes('v.ome.zarr')['multiscales'][0]['datasets']][0] == [1, 1.5, 0.5, 0.5]"
}

@test "a stack at a fractional depth is drawn between its planes" {
	awk '$1 == "transform" { $NF = "z=" substr($NF, 3) + 0.25 } 1' <(true_layers) | mg-render -o v.ome.tif
	pictures "(whole := numpy.load('layers.npy')).ndim == 4" \
		"abs(tifffile.imread('v.ome.tif')[1:16] - 0.75 * whole[1:16] - 0.25 * whole[:15]).max() < 1.1"
}

@test "a lone grey volume has no colour in ImageJ, and a PNG gets a projection" {
	mg-synth "${SMALL[@]}" --planes 12 dense scan >/dev/null
	mg-render -o v.tif scan/truth.mg
	run -0 --separate-stderr mg-render -o flat.png scan/truth.mg
	[[ $stderr == *'a projection of the stacks'* ]]
	vips copy flat.png flat.tif
	pictures "'LUTs' not in tifffile.TiffFile('v.tif').imagej_metadata" \
		"numpy.corrcoef(picture('flat.tif')[0, 30:130, 30:130].ravel(), picture('v.tif')[2:-2, 30:130, 30:130].min(axis=0).ravel())[0, 1] > 0.9"
}

@test "shards of registration and of drawing give what one run gives" {
	mg-tiles -q layers --z all >tiles.mg
	for n in 1 2 3; do mg-correlate --shard $n/3 tiles.mg >"part$n.mg"; done
	cmp <(mg-correlate tiles.mg | mg-solve) <(mg-solve part?.mg)
	mg-render -o one.ome.zarr layers.mg
	for n in 3 1 2; do mg-render -o parts.ome.zarr --shard $n/3 layers.mg; done
	mg-render -o parts.ome.zarr --finish 3 layers.mg
	diff -r one.ome.zarr parts.ome.zarr
}

@test "memory does not follow the depth of a volume" {
	need_plain_build
	pgm t.pgm 600 600 255 'rand() * 255'
	vips copy t.pgm t.tif
	for planes in 20 200; do
		awk -v planes=$planes 'BEGIN { print "stacks all\ntile a 0 0 600 600 t.tif"
			for (z = 1; z <= planes; z++) print "slices a 1 1", z, 1, "t.tif" }' >deep.mg
		peak mg-render -j 2 --compression none -o deep.ome.tif deep.mg >"memory$planes"
	done
	holds "$(<memory200) < $(<memory20) + 10 && $(stat -c %s deep.ome.tif) > 200 * 600 ^ 2"
}

@test "containers give all their planes and time points" {
	for format in czi nd2 lif; do
		/usr/bin/python3 -B "$ROOT/tests/containers.py" scan.$format --channels 2 --depths 3 --times 2
		mg-tiles -q scan.$format --z all --time all | mg-render -q --blend none -o all.ome.tif
		pictures "(tifffile.imread('all.ome.tif') == numpy.load('scan.$format.npy').squeeze()).all()"
	done
}

@test "--z max and mean project each tile" {
	for use in max mean; do mg-tiles -q focus --z $use | mg-render -o $use.ome.tif; done
	pictures "(stack := tifffile.imread('focus/0.tif')).shape == (4, 2, 160, 160)" \
		"(picture('max.ome.tif')[:, :, :160] == stack.max(axis=0)).all()" \
		"abs(picture('mean.ome.tif')[:, :, :160] - stack.mean(axis=0)).max() <= 0.51"
	refuses 1 'would hide each other in a projection; give --z all' mg-tiles -q layers --z max
}

@test "--z focus takes the sharp plane, and the same one in the other channels" {
	mg-stitch -q focus --z focus -o sharp.ome.tif
	mg-stitch -q focus --z mean -o mean.ome.tif
	pictures "(miss := lambda name: (picture(name)[0] - numpy.load('focus.npy')).std()) is not None" \
		"miss('sharp.ome.tif') < 0.15 * miss('mean.ome.tif')" \
		"abs(picture('sharp.ome.tif')[1, :, 35::70] - [1000, 2000, 3000, 4000]).max() < 50"
	# The second channel has no detail, so it finds no plane better than another.
	mg-tiles -q focus --z focus --channel 2 | mg-render -o other.ome.tif
	pictures "abs(picture('other.ome.tif')[1] - 2500.0).max() < 1"
}

@test "numbered files that show one place are one stack, and tiles are not" {
	mg-synth --grid 1x1 --planes 7 --thickness 20 dense one >/dev/null
	mg-synth "${SMALL[@]}" dense flat >/dev/null
	mkdir planes tiles
	number=0
	for file in one/*.tif; do cp "$file" "planes/$((++number)).tif"; done
	for file in flat/*.tif; do cp "$file" "tiles/$((++number)).tif"; done
	mg-tiles -q planes --z focus >planes.mg
	holds "$(grep -c ^tile planes.mg) == 1 && $(grep -c ^slices planes.mg) == 7"
	cmp <(grep ^slices planes.mg) <(mg-tiles planes --z focus --pattern '{z}.tif' | grep ^slices)
	holds "$(mg-tiles -q tiles --z focus | grep -c ^tile) == 6"
}

@test "a missing plane is named, and a plane that two files hold is refused" {
	mg-synth "${SMALL[@]}" --planes 4 dense scan >/dev/null
	mv scan/tile_r000_c001_z002.tif .
	mg-tiles -q scan --z all 2>warnings >/dev/null
	grep "1 of the tiles' channels have fewer planes" warnings
	cp tile_r000_c001_z002.tif scan/tile_r000_c001_z02.tif
	mv tile_r000_c001_z002.tif scan
	refuses 1 'z02.tif' mg-tiles -q scan --z all --pattern 'tile_r{rrr}_c{ccc}_z{z}.tif'
}

@test "cycles may be stacks" {
	mg-synth "${SMALL[@]}" --cycles 2 --cycle-offset 30 --planes 14 dense scan >/dev/null
	mg-stitch -q scan/cycle? --z all >found.mg
	right scan/truth.mg found.mg 12
}

@test "a time series is drawn into one file, with its drift taken out" {
	mg-synth "${SMALL[@]}" --times 5 --drift 2.3,-1.1 dense series >/dev/null
	mg-stitch -q series --time all -o still.ome.tif --save still.mg
	right series/truth.mg still.mg 6
	grep ^drift still.mg | every '($4 - 2.3 * ($3 - 1)) ^ 2 + ($5 + 1.1 * ($3 - 1)) ^ 2 < 0.1 ^ 2'
	holds "$(grep -c ^drift still.mg) == 24"
	mg-stitch -q series --time all --drift none -o moving.ome.tif
	pictures "tifffile.TiffFile('still.ome.tif').series[0].axes == 'TYX'" \
		"(r := lambda name: numpy.corrcoef(picture(name)[:, 30:-30, 30:-30].reshape(5, -1))[0, 4]) is not None" \
		"r('still.ome.tif') > 0.95" "r('moving.ome.tif') < 0.5"
}

@test "--drift tiles finds a tile that the stage missed at one time point" {
	mg-synth "${SMALL[@]}" --times 3 --drift 0 dense series >/dev/null
	mg-synth "${SMALL[@]}" --times 3 --drift 0 --displace 1,1,-6,-4 dense missed >/dev/null
	cp missed/tile_r001_c001_t003.tif series
	mg-stitch -q series --time all --drift tiles | grep ^drift >drifts
	grep 'r001_c001 3' drifts | every '($4 + 6) ^ 2 + ($5 + 4) ^ 2 < 0.1 ^ 2'
	grep -v 'r001_c001 3' drifts | every '$4 ^ 2 + $5 ^ 2 < 0.1 ^ 2'
}

@test "a simulation of cycles, stacks or a series replaces itself, but no changed file" {
	for options in '--cycles 2' '--planes 2' '--times 2 --planes 2'; do
		read -ra words <<<"$options"
		rm -rf scan
		for seed in 1 2; do mg-synth "${SMALL[@]}" "${words[@]}" --seed $seed dense scan >/dev/null; done
		file=$(find scan -name 'tile_*' | sort | tail -n 1)
		echo mine >"$file"
		refuses 1 "$file" mg-synth "${SMALL[@]}" "${words[@]}" dense scan
		[[ $(<"$file") == mine ]]
	done
}
