#!/usr/bin/env bats
# Mosaics of real size. These take minutes, and 12 GB of disk.
load ../helper
load ../render

teardown() {
	rm -rf "${BATS_TEST_TMPDIR:?}"/*
}

# One RGB tile of 2048x2048. A stream may name it many times, and each is read anew.
big_tile() {
	mg-synth --grid 1x1 --tile 2048x2048 --pixels rgb8 --format "$1" dense scan >/dev/null
	mv "scan/tile_r000_c000.$1" "tile.$1"
}

# shows SLIDE X Y TILE: OpenSlide finds the middle of the tile whose first pixel is there.
shows() {
	openslide-write-png "$1" $(($2 + 900)) $(($3 + 900)) 0 200 200 found.png
	vips extract_band found.png found.tif 0 --n 3
	vips crop "$4" wanted.tif 900 900 200 200
	pictures "same('found.tif', 'wanted.tif')"
}

@test "492 RGB tiles, 1.7 gigapixels, take under 1 GiB, and OpenSlide opens them" {
	big_tile png
	(lattice 24 21 1843.25 2048 tile.png | sed -n 1,491p; echo 'tile last 42400 36900 2048 2048 tile.png') >slide.mg
	mg-render --info slide.mg >info
	holds "$(figure tiles info) == 492 && $(figure width info) * $(figure height info) > 1.7e9"
	memory=$(peak mg-render -o slide.ome.tif slide.mg)
	holds "$memory < 1024"
	openslide-show-properties slide.ome.tif | grep -x "openslide.level-count: '8'"
	shows slide.ome.tif 42400 36900 tile.png
}

@test "a file over 4 GiB becomes BigTIFF" {
	big_tile tif
	memory=$(lattice 19 19 2000 2048 tile.tif | peak mg-render --compression none -o big.ome.tif)
	holds "$memory < 1024 && $(stat -c %s big.ome.tif) > 2 ^ 32"
	shows big.ome.tif 36000 36000 tile.tif
	pictures "(f := tifffile.TiffFile('big.ome.tif')).is_bigtiff and len(f.series[0].levels) == 8" \
		"f.series[0].levels[-1].asarray().std() > 0"
}

@test "a strip of half a million pixels, lying or standing" {
	mg-synth --grid 1x1 --tile 1024x1024 dense scan >/dev/null
	for shape in '520 1' '1 520'; do
		read -r columns rows <<<"$shape"
		lattice "$columns" "$rows" 980 1024 scan/tile_r000_c000.tif >strip.mg
		for file in strip.ome.tif strip.ome.zarr strip.png; do
			memory=$(peak mg-render -j 2 -o "$file" strip.mg)
			holds "$memory < 100"
		done
		vips crop strip.ome.tif end.tif $((980 * (columns - 1) + 500)) $((980 * (rows - 1) + 500)) 500 500
		pictures "(picture('end.tif') == picture('scan/tile_r000_c000.tif')[:, 500:1000, 500:1000]).all()"
		[[ $(vipsheader -f height strip.png) == $((980 * rows + 44)) ]]
	done
}

@test "two tiles 50,000 pixels apart, as PNG" {
	pgm t.pgm 64 64 255 'x + y'
	printf 'tile a 0 0 64 64 t.pgm\ntile b 50000 50000 64 64 t.pgm\n' >far.mg
	memory=$(peak mg-render -j 2 -o far.png far.mg)
	holds "$memory < 100"
	vips crop 'far.png[access=sequential]' corner.tif 50000 50000 64 64
	pictures "(picture('corner.tif') == numpy.add.outer(range(64), range(64))).all()"
}
