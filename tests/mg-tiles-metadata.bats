#!/usr/bin/env bats
# Positions and channels from within the images, and other programs' real files.
# shellcheck disable=SC2154 # bats sets stderr
load helper
load layout

PLACES='0:0,0 1:90,0 2:0,40'

setup_file() {
	cd "$BATS_FILE_TMPDIR" || return
	/usr/bin/python3 "$ROOT/tests/described_tiffs.py"
}

setup() {
	common_setup
	cp -r "$BATS_FILE_TMPDIR"/* .
}

@test "the series of an OME-TIFF, with mixed units, channels, planes and an overview" {
	gives "$PLACES" series/scan.ome.tif
	has 'layout source=metadata unsettled=axes,scale pixel=0.5' 'pixel 0.5 0.5' 'channel 2 GFP%202' \
		'tile 1 90 0 100 50 series/scan.ome.tif page=4 series=1' 'plane 1 2 series/scan.ome.tif page=5'
	sized 190 90 series/out.png
	gives "$PLACES" series --z 2
	has 'plane 2 2 series/scan.ome.tif page=11'
	refuses 1 '--z 3: the stack has 1 to 2' mg-tiles series/scan.ome.tif --z 3
}

@test "an OME-TIFF that was cut short" {
	truncate -s 45000 series/scan.ome.tif
	refuses 1 'series/scan.ome.tif: its OME-XML is missing' mg-tiles series/scan.ome.tif
}

@test "--order and --pixel-size settle a stage's axes and scale" {
	gives '0:0,20 1:45,20 2:0,0' series --order bottom-left --pixel-size 1
	has 'layout source=metadata pixel=1' 'pixel 1 1'
	gives '0:40,0 1:40,90 2:0,0' series --order columns-top-right
}

@test "series without positions, and plain pages, are a running number" {
	gives '0:0,0 1:90,0 2:0,45 3:90,45' unplaced.ome.tif
	run -1 grep ^plane out.mg
	gives '0:0,0 1:0,45 2:0,90' pages/0.tif --grid 1x3
}

@test "Fiji names series by number, or by repeating the file" {
	printf 'dim = 2\nmultiseries = true\nscan.ome.tif; 2; (0, 0)\nscan.ome.tif; 0; (9, 40)\n' >series/a
	gives '0:9,40 2:0,0' series/a
	has 'plane 2 2 series/scan.ome.tif page=9'
	sed /multiseries/d series/a >series/b
	gives '0:0,0 1:9,40' series/b
	sed 's/; 2;/; 7;/' series/a >series/c
	refuses 1 'series/c:3: series/scan.ome.tif: has no series 7' mg-tiles -q series/c
	sed 's/; 2;/; 0;/' series/a >series/d
	refuses 1 'series 0 of series/scan.ome.tif is listed twice' mg-tiles -q series/d
}

@test "an OME set of several files, from its folder, any file or its companion" {
	for input in set set/p2_w1.ome.tif companion companion/p1_w0.ome.tif companion/scan.companion.ome; do
		gives 'p0:0,0 p1:90,0 p2:0,40' "$input"
		has "plane p1 2 ${input%/*}/p1_w1.ome.tif" 'pixel 0.5 0.5'
	done
	tiles companion/p{0,1,2}_w{0,1}.ome.tif
	gives 'p0:0,0 p1:90,0 p2:0,40' companion
	places set --pattern 'p{i}_w1.ome.tif'
	has 'tile p1 90 0 100 50 set/p1_w1.ome.tif index=1'
	run -1 grep ^plane out.mg
	rm set/p1_w1.ome.tif
	refuses 1 set/p1_w1.ome.tif mg-tiles set
	gives 'p0:0,0 p2:0,40' set --skip-unreadable
}

@test "Micro-Manager's JSON, in its own tag and in ImageJ's" {
	for folder in little big turned; do
		gives "$PLACES" $folder
		has 'pixel 0.5 0.5'
	done
	gives "$PLACES" mm --z 1
	has 'channel 1 Phase' 'channel 2 Cy5' 'plane 2 2 mm/Pos2/img_channel001_z001.tif'
	echo broken >big/1.tif
	refuses 1 big/1.tif mg-tiles big
	gives '0:0,0 2:0,40' big --skip-unreadable
}

@test "MetaSeries, with thumbnails and a random word in each name" {
	gives 's0_w1E:0,0 s1_w1C:90,0 s2_w1A:0,40' meta
	has 'channel 1 A' 'plane s1_w1C 2 meta/s1_w0D.tif' 'pixel 0.5 0.5'
}

@test "the names decide where the metadata is no use" {
	gives '0:0,0 1:90,0 2:180,0' still
	run -0 --separate-stderr places deep
	[[ $output == '0:0,0 1:90,0 2:180,0' && $stderr == *'deeper than the limit of 64'* ]]
	run -0 --separate-stderr places garbled
	[[ $output == '0:0,0 1:90,0' && $stderr == *'garbled/0.tif: OME-XML, line 1: bad XML'* ]]
}

@test "ImageJ's hyperstacks, and pages without metadata" {
	places imagej --z 3 --time 2
	has 'tile 1 90 0 100 50 imagej/1.tif page=10 index=1' 'plane 1 2 imagej/1.tif page=11' 'pixel 0.5 0.5'
	places pages
	has 'plane 1 3 pages/1.tif page=2'
	places pages --z 2
	has 'tile 1 90 0 100 50 pages/1.tif page=1 index=1'
	tiles pages/2.tif
	refuses 1 'pages/2.tif: has 1 channels, but pages/0.tif has 3' mg-tiles pages
}

# real FILE: copies a real layout, with a black tile for each name in it.
real() {
	need_data
	mkdir -p real
	cp -f "$MG_TEST_DATA/layouts/$1" real/layout
	mapfile -t names < <(sed -n 's/^file: //; s/;.*//p' real/layout)
	tiles "${names[@]/#/real/}"
}

@test "real Fiji and MIST files give the positions that they state" {
	for file in fiji-{2d-itk,bare-starrynight,nospace-rouwane,registered-zircon}.txt mist-global-matlab.txt; do
		real "$file"
		mg-tiles real/layout | awk '$1 == "tile" { printf "%s %.3f %.3f\n", $7, $3, $4 }' | sort >got
		sed -nE 's/^(file: )?([^;]*);[^(]*\(([^,]*), ?([^)]*)\).*/\2 \3 \4/p' real/layout |
			awk '{ printf "real/%s %.3f %.3f\n", $1, sprintf("%.4f", $2) + 0, sprintf("%.4f", $3) + 0 }' |
			sort | diff - got
	done
	real fiji-registered-zircon.txt
	sized 1000 1 "${names[@]/#/real/}"
	run -0 --separate-stderr mg-tiles real/layout
	[[ $stderr == *'almost on top of each other'* ]]
	real fiji-3d-itk-nospaces.txt
	refuses 1 'only when all tiles share a plane' mg-tiles real/layout
}

@test "real files that name no tile, or one file for all" {
	need_data
	layouts=$MG_TEST_DATA/layouts
	refuses 1 'has no column of file names' mg-tiles "$layouts/positions-m2stitch.csv"
	refuses 1 'names no image file' mg-tiles "$layouts/zaber-xy.ome.xml"
	tiles m2/{0..14}.png
	[[ $(places "$layouts/positions-m2stitch.csv" --folder m2) == '0:3330,1 1:5000,0 '*' 14:1666,5400' ]]
	mkdir zaber
	cp unplaced.ome.tif zaber/xy.ome.tiff
	gives '0:0,0 1:2471,-6 2:4942,-12 3:7414,-18' "$layouts/fiji-registered-zaber.txt" --folder zaber
	gives '0:0,0 1:2485.1224,0 2:4970.2447,0 3:7455.3671,0' "$layouts/zaber-xy.ome.xml" --folder zaber
}

@test "real MetaSeries and Micro-Manager tiles" {
	need_data
	gives 's1:0,0 s2:512.072,0' "$MG_TEST_DATA/layouts"
	has 'pixel 1.3668 1.3668'
	mkdir phase
	ln -s "$MG_TEST_DATA"/scans/mist-phase/img_r00[12]_c00[12].tif phase
	[[ $(places phase) == 'r001_c001:0,0 r001_c002:1218.8802,0 r002_c001:0,910.6'* ]]
	has 'pixel 0.612 0.612' 'channel 1 Phase'
}
