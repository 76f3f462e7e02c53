#!/usr/bin/env bats
# The folders that instruments export, and the wells of plates.
# shellcheck disable=SC2154 # bats sets stderr
load helper
load layout
load slides

export OMP_NUM_THREADS=1

write() {
	/usr/bin/python3 -B "$ROOT/tests/exports.py" "$@"
}

# holds_slides FOLDER SCENE [OPTION...]: its planes are drawn where and as they were taken.
holds_slides() {
	draw "$1" "${@:3}"
	shows out.ome.tif "$1" "$2" 0 0
	draw "$1" "${@:3}" --z 2 --time 2
	shows out.ome.tif "$1" "$2" 1 1
	grep -qx 'pixel 0.5 0.5' tiles.mg
}

has_labels() {
	grep -qx 'channel 1 DAPI' tiles.mg
	grep -qx 'channel 2 Cy5%20µ' tiles.mg
}

has_colours() {
	grep -qx 'color 1 0000FF' tiles.mg
	grep -qx 'color 2 FF0000' tiles.mg
}

@test "an Operetta plate is read by its folder or its index" {
	write operetta plate
	mg-tiles --scenes plate | diff - <(printf '%s images=48\n' '1 B02' '2 C10')
	refuses 1 'Index.xml: holds 2 scenes (1 B02, 2 C10)' mg-tiles plate
	holds_slides plate 1 --scene C10
	has_labels
	mg-tiles -q --scene 2 --z 2 --time 2 plate/Images/Index.xml | diff tiles.mg -
}

@test "a Yokogawa plate has its channels' names and colours" {
	write yokogawa plate
	holds_slides plate 1 --scene 2
	has_labels
	has_colours
}

@test "a part of a plate is read with the whole index, and a lost file is never silent" {
	write yokogawa plate
	rm plate/*_B02_* plate/*.mes
	holds_slides plate 1
	rm plate/*_T0001F003*Z01C02.tif
	run -1 mg-tiles plate
	[[ $output == *'lists files that are not here, such as p_C10_T0001F003L01A01Z01C02.tif'* ]]
	[[ $output == *'has no counterpart for channel 2'* ]]
}

@test "a damaged index is an error that names its line" {
	write yokogawa plate
	sed -i '3s/bts:X="[^"]*"/bts:X="left"/' plate/MeasurementData.mlf
	refuses 1 "MeasurementData.mlf:3: bts:X is 'left'" mg-tiles plate
	sed -i '3,$d' plate/MeasurementData.mlf
	refuses 1 'MeasurementData.mlf:3: bad XML' mg-tiles plate
}

@test "the nested folders of ImageXpress and of Leica's MatrixScreener" {
	for kind in imagexpress leica; do
		write "$kind" "$kind"
		holds_slides "$kind" 1 --scene 2
		refuses 1 'holds 2 scenes' mg-tiles "$kind"
	done
}

@test "other folders of folders are not taken for one scan" {
	tiles all/run{1,2}/raw/t{1,2}.png
	refuses 1 'all: holds no TIFF' mg-tiles all
}

@test "Keyence's tiles state their positions and colours" {
	write keyence scan
	holds_slides scan 0
	has_colours
}

@test "NDTiff's pages are sorted by their axes" {
	write ndtiff scan
	holds_slides scan 0
	grep -qx 'channel 2 dye%202' tiles.mg
}

@test "an NDTiff dataset goes on through its further files" {
	write ndtiff scan 5
	holds_slides scan 0
	refuses 1 'is a later part of an NDTiff dataset' mg-tiles scan/Full*/*_2.tif
	rm scan/Full*/*_2.tif
	refuses 1 'scan_NDTiffStack_2.tif is missing' mg-tiles scan
}

@test "Squid's regions are scenes, with the pixel size of its optics" {
	write squid run
	refuses 1 'holds 2 scenes (1 B02, 2 C10)' mg-tiles -q run/0
	draw run/0 --scene C10 --z 1
	shows out.ome.tif run 1 0 1
	grep -qx 'pixel 0.5 0.5' tiles.mg
	grep -qx 'channel 1 ch405' tiles.mg
	grep -qx 'channel 2 LED_matrix_full' tiles.mg
}

@test "Micro-Manager's position lists find their files by their labels" {
	for version in 1 2; do
		write positions "$version" "$version"
		draw "$version/list.pos" --pixel-size 0.5 --z 2
		shows out.ome.tif "$version" 0 0 1
	done
	rm -r 2/Pos9
	run -0 mg-tiles 2/list.pos
	[[ $output == *'1 of its positions have no file in 2, such as Pos9'* ]]
	sed -i 's/"AXES": 2/"AXES": 1/' 1/list.pos
	refuses 1 '1/list.pos: position 1 has no usable place' mg-tiles 1/list.pos
}

@test "sharded OME-Zarr, with its index at either end" {
	for location in start end; do
		write sharded "$location" "$location"
		holds_slides "$location" 0
	done
	truncate -s -1 end/t1.ome.zarr/s0/c/1/1/0/0/0
	refuses 1 'its shard end/t1.ome.zarr/s0/c/1/1/0/0/0 is damaged' mg-stitch -q end --time 2 -o a.tif
}

@test "an OME-Zarr plate has a scene for each well, and one image is one tile" {
	write zarr_plate plate
	mg-tiles --scenes plate | diff - <(printf '%s images=6\n' '1 B2' '2 C10')
	holds_slides plate 0 --scene C10
	grep -q '^tile .* plate/C/10/t5' tiles.mg
	[[ $(mg-tiles -q plate/B/2/t0.ome.zarr | grep -c '^tile') == 1 ]]
}

@test "OME-Zarr tiles, in both versions and with each codec" {
	for kind in 4:blosc 4:zstd 4:zlib 4:none 5:zstd 5:gzip; do
		write "zarr${kind%:*}" "$kind" "${kind#*:}"
		holds_slides "$kind" 0
		has_labels
		has_colours
	done
	run -0 mg-stitch 4:blosc
	[[ $output == *'6 tiles: 6 firm, 0 loose'* ]]
}

@test "a missing Zarr chunk is the fill value, but a cut one is an error" {
	write zarr5 scan
	rm scan/t0.ome.zarr/s0/c/0/0/0/0/0
	draw scan
	/usr/bin/python3 -c 'import tifffile
assert (tifffile.imread("out.ome.tif")[0, :90, :70] == 7).all()'
	truncate -s -5 scan/t1.ome.zarr/s0/c/0/0/0/0/1
	refuses 1 'scan/t1.ome.zarr/s0/c/0/0/0/0/1 is damaged or cut short' mg-render -q -o cut.tif tiles.mg
	[[ ! -e cut.tif ]]
	sed -i 's/"zstd"/"transpose"/' scan/t2.ome.zarr/s0/zarr.json
	refuses 1 "the codec 'transpose' are not read" mg-tiles scan
}

@test "our own OME-Zarr is read as a tile, and is then never replaced" {
	write zarr4 scan
	mkdir again
	mg-tiles -q scan | mg-render -q --blend none -o again/one.ome.zarr
	draw again
	shows out.ome.tif scan 0 0 0
	refuses 1 'is an input' mg-render -q -o again/one.ome.zarr tiles.mg
}

@test "a number after d is EVOS's dye, and one before nm is a wavelength" {
	tiles a/scan_R_p00_0_A01f0{1,2}d{0,3}.TIF b/A1_{0,1}_{0,1}_Fluorescence_{405,488}_nm_Ex.tiff
	gives 'f01:0,0 f02:90,0' a
	has 'channel 2 ch3'
	gives '0:0,0 1:90,0' b --z 1
	has 'channel 1 ch405' 'plane 1 2 b/A1_1_1_Fluorescence_488_nm_Ex.tiff'
}

@test "a row of Squid's table stands for a file of each channel" {
	tiles s/A1_{9,10}_{0,1}_Fluorescence_{405,488}_nm_Ex.tiff
	printf '%s\n' 'region,fov,z_level,x (mm),y (mm)' A1,9,{0,1},5.08,3 A1,10,{0,1},5,3 >s/coordinates.csv
	gives '9:80,0 10:0,0' s/coordinates.csv --pixel-size 1 --z 1
	has 'plane 10 2 s/A1_10_1_Fluorescence_488_nm_Ex.tiff'
}

@test "--time says that a number after t is the time" {
	tiles s/t{1,2}_{1,2}.png
	gives '1:0,0 2:90,0' s --time 2
	grep -q '^tile 1 .* s/t2_1.png' out.mg
}

@test "letters from A name the rows, and other letters do not" {
	tiles s/{A,B}{1,2}.png colours/{B,G,R}{1,2}.png
	gives 'A1:0,0 A2:90,0 B1:0,45 B2:90,45' s
	refuses 1 'two sets of tiles' mg-tiles colours
}

@test "tiles that fill --grid may have gaps in their numbers" {
	tiles s/0{1,2,6,7}.png
	gives '01:0,0 02:90,0 06:0,45 07:90,45' s --grid 2x2
	refuses 1 'the numbers go from 1 to 7' mg-tiles s --grid 3x2
}

@test "a table's names may lack their endings, if no two images share one" {
	tiles s/{left,right}.png
	printf 'file,x,y\nleft,0,0\nright,70,0\n' >s/tiles.csv
	gives 'left:0,0 right:70,0' s/tiles.csv
	tiles s/left.tif
	refuses 1 's/left: no such file' mg-tiles s/tiles.csv
}

@test "OME-Zarr 0.5 holds what 0.4 does, and each may replace the other" {
	write zarr4 scan
	mg-tiles -q scan >scan.mg
	mkdir new
	mg-render -q --blend none --compression zstd -o old.ome.zarr scan.mg
	cp -r old.ome.zarr new/one.ome.zarr
	mg-render -q --blend none --zarr-version 0.5 -o new/one.ome.zarr scan.mg
	diff -r -x '.z*' -x zarr.json old.ome.zarr new/one.ome.zarr
	[[ -z $(find new -name '.z*') ]]
	/usr/bin/python3 - <<-'END'
		import json
		old = json.load(open("old.ome.zarr/.zattrs"))
		del old["multiscales"][0]["version"], old["omero"]["version"]
		group = dict(zarr_format=3, node_type="group", attributes={"ome": old | {"version": "0.5"}})
		assert json.load(open("new/one.ome.zarr/zarr.json")) == group
		assert json.load(open("new/one.ome.zarr/0/zarr.json"))["dimension_names"] == list("cyx")
	END
	draw new
	shows out.ome.tif scan 0 0 0
	refuses 1 'is an input' mg-render -q -o new/one.ome.zarr tiles.mg
	mg-render -q -o new/one.ome.zarr scan.mg
	[[ -z $(find new -name zarr.json) ]]
	refuses 2 'takes --compression zstd or none' \
		mg-render --zarr-version 0.5 --compression deflate -o a.zarr scan.mg
	refuses 1 'is not known as an OME-Zarr' mg-render -q -o scan/t0.ome.zarr tiles.mg
}
