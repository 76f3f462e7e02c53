#!/usr/bin/env bats
# The files that mg-render writes, as other programs read them.
# shellcheck disable=SC2154,SC2030,SC2031 # bats sets stderr; each test has its own variables
load helper
load render

setup_file() {
	cd "$BATS_FILE_TMPDIR" || return
	for pixels in rgb8 grey8 grey16 float; do
		mg-synth --grid 4x2 --tile 320x300 --pixels "$pixels" dense "$PWD/$pixels" >/dev/null
		echo 'pixel 0.25 0.5' | cat "$pixels/truth.mg" - >"$pixels.mg"
	done
}

setup() {
	common_setup
	cp "$BATS_FILE_TMPDIR"/*.mg .
}

# decode FILE: its bare pixels, by libvips.
decode() {
	vips rawsave "$1" decoded.raw
	cat decoded.raw
}

# Runs a command as on a disk that is nearly full.
limited() {
	(ulimit -f 20 || exit; "$@")
}

# A job that takes minutes, to be stopped.
endless() {
	pgm t.pgm 100 100 255 'rand() * 255'
	lattice 40 40 90.3 100 t.pgm >endless.mg
	ENDLESS=(mg-render -j 2 --scale 30 endless.mg)
}

# stop SIGNAL PATTERN COMMAND...: sends the signal once a file that matches has appeared.
stop() {
	local status=0
	"${@:3}" 3>&- &
	until compgen -G "$2" >/dev/null; do kill -0 $!; sleep 0.02; done
	kill "-$1" $!
	wait $! || status=$?
	[[ $status == $((128 + $(kill -l "$1"))) ]]
}

@test "OME-TIFF, OME-Zarr and TIFF hold the same pixels at each depth, and each level is the mean" {
	for pixels in rgb8 grey16 float; do
		for ending in ome.tif ome.zarr tif; do
			mg-render -o "$pixels.$ending" "$pixels.mg"
		done
		conditions+=("same('$pixels.ome.tif', '$pixels.ome.zarr')"
			"numpy.array_equal(picture('$pixels.ome.tif'), picture('$pixels.tif'))"
			"len(a := levels('$pixels.ome.tif')) == 3 and all(
				abs((b := shrunk(a[n], 2)) - a[n + 1][:, :b.shape[1], :b.shape[2]]).max() <= 0.5
				for n in range(2))")
	done
	pictures "${conditions[@]}" \
		"[picture(p + '.tif').dtype for p in ('rgb8', 'grey16', 'float')] == ['u1', 'u2', 'f4']"
}

@test "PNG, PNM and each lossless TIFF decode alike" {
	for pixels in rgb8 grey16; do
		mg-render --compression none -o plain.tif "$pixels.mg"
		decode plain.tif >wanted.raw
		mg-render "$pixels.mg" >piped.pnm
		mg-render --format png "$pixels.mg" >piped.png
		mg-render --compression zstd -o zstd.ome.tif "$pixels.mg"
		mg-render --bigtiff --level 4 -o big.ome.tif "$pixels.mg"
		for file in piped.pnm piped.png zstd.ome.tif big.ome.tif; do
			decode "$file" | cmp - wanted.raw
		done
		[[ $(head -c 4 big.ome.tif | tr -d '\0') == ??+ && $(head -c 4 zstd.ome.tif | tr -d '\0') == ??'*' ]]
		run -0 --separate-stderr tiffinfo -D big.ome.tif
		[[ -z $stderr ]]
	done
}

@test "JPEG, whose bands are joined, and JPEG in TIFF are close to the pixels" {
	for pixels in rgb8 grey8; do
		mg-render --scale 1.3 -o "$pixels.tif" "$pixels.mg"
		mg-render --scale 1.3 -o "$pixels.jpg" "$pixels.mg"
		mg-render --scale 1.3 --compression jpeg -o "$pixels.ome.tif" "$pixels.mg"
		vips copy "$pixels.jpg[fail_on=warning]" "$pixels-1.tif"
		vips copy "$pixels.ome.tif" "$pixels-2.tif"
		conditions+=("all(psnr(picture(f'$pixels-{n}.tif'), picture('$pixels.tif')) > 38 for n in (1, 2))")
	done
	pictures "${conditions[@]}"
	mg-render --scale 1.3 --quality 30 -o small.jpg grey8.mg
	holds "$(wc -c <small.jpg) < $(wc -c <grey8.jpg) / 2"
}

@test "an 8-bit OME-TIFF is a pyramid to OpenSlide, however it is stored" {
	for options in rgb8.mg grey8.mg '--bigtiff rgb8.mg' '--compression jpeg rgb8.mg' \
		'--compression none rgb8.mg' '--range auto grey16.mg'; do
		read -ra words <<<"$options"
		# OpenSlide resamples a level of an odd size. This one is lower than a tile.
		mg-render --region 0,0,1100,580 -o slide.ome.tif "${words[@]}"
		openslide-show-properties slide.ome.tif >properties
		grep -qx "openslide.level-count: '3'" properties
		grep -qx "tiff.XResolution: '40000'" properties
		cp slide.ome.tif "ome$((++n)).tif"
		[[ $options != *jpeg* ]] || cp ome1.tif "ome$n.tif"
		least=$([[ $options == *jpeg* ]] && echo 30 || echo 90)
		vips openslideload slide.ome.tif "slide$n.tif" --level 1
		conditions+=("psnr(picture('slide$n.tif')[:1], levels('ome$n.tif')[1][:1]) > $least")
	done
	pictures "${conditions[@]}"
}

@test "all channels are drawn at the deepest depth, with their names and the pixel size" {
	{
		cat grey8.mg
		awk '$1 == "tile" { sub(/grey8/, "grey16", $7); print "plane", $2, 2, $7 }' grey8.mg
		printf 'channel 1 DAPI\nchannel 2 <a&"b\\>%%20µ𝛼%%FF\n'
	} >two.mg
	for file in two.ome.tif two.ome.zarr two.tif; do
		mg-render -o "$file" --background 0 two.mg
	done
	mg-render -o 1.tif --background 0 grey8.mg
	mg-render -o 2.tif --background 0 grey16.mg
	mg-render -o only.tif --background 0 --only-channel 2 two.mg
	mg-render -o half.ome.tif --scale 0.5 --only-channel DAPI two.mg
	names='["DAPI", "<a&\"b\\> µ𝛼\ufffd"]'
	pictures "same('two.ome.tif', 'two.ome.zarr') and same('only.tif', '2.tif')" \
		"(picture('two.ome.tif') == numpy.vstack([picture('1.tif'), picture('2.tif')])).all()" \
		"(picture('two.ome.tif') == picture('two.tif')).all()" \
		"[c['Name'] for c in ome('two.ome.tif', 'Channel')] == $names" \
		"[c['label'] for c in attributes('two.ome.zarr')['omero']['channels']] == $names" \
		"ome('two.ome.tif', 'Pixels')[0].items() >= dict(SizeC='2', Type='uint16',
			PhysicalSizeX='0.25', PhysicalSizeY='0.5', PhysicalSizeXUnit='µm').items()" \
		"ome('half.ome.tif', 'Pixels')[0]['PhysicalSizeX'] == '0.5'" \
		"attributes('two.ome.zarr')['multiscales'][0]['datasets'][1]['coordinateTransformations'][0]
			== dict(type='scale', scale=[1, 1, 0.5])"
	run -0 --separate-stderr mg-render -o one.png two.mg
	[[ $stderr == *'channel 1 of 2'* ]]
	refuses 1 'a grey and an RGB channel' mg-render -o x.ome.tif <(sed s/grey16/rgb8/ two.mg)
}

@test "a depth that the format cannot hold is shown in 8 bits for a preview, and else refused" {
	run -0 --separate-stderr mg-render -o float.png float.mg
	[[ $stderr == *'showing --range '* && $(vipsheader -f format float.png) == *UCHAR* ]]
	refuses 1 'give --range' mg-render --compression jpeg -o x.ome.tif grey16.mg
}

@test "the bytes do not depend on the threads" {
	for ending in ome.tif ome.zarr png jpg; do
		mg-render -j 1 --scale 1.5 -o "one.$ending" rgb8.mg
		mg-render -j 7 --scale 1.5 -o "seven.$ending" rgb8.mg
		diff -r "one.$ending" "seven.$ending"
	done
}

@test "shards give the bytes of one run, and a missing or different one is noticed" {
	pgm t.pgm 150 150 255 'rand() * 255'
	lattice 8 3 1400.3 150 t.pgm >wide.mg
	for options in '--background 9' '--blend difference --background 1,2,3 --compression zstd --scale 0.2'; do
		read -ra words <<<"$options"
		render() { mg-render "${words[@]}" wide.mg -o "$@"; }
		render one.ome.zarr
		rm -rf parts.ome.zarr
		render parts.ome.zarr --shard 3/3
		render parts.ome.zarr --shard 1/3
		render parts.ome.zarr --shard 2/3 --outlines
		refuses 1 'shard 2/3 is missing' render parts.ome.zarr --finish 3
		[[ ! -e parts.ome.zarr ]]
		render parts.ome.zarr --shard 2/3
		render parts.ome.zarr --finish 3
		diff -r one.ome.zarr parts.ome.zarr
		[[ ! -e parts.ome.zarr.parts ]]
	done
}

@test "a shard that failed half-way can be run again, and there may be more shards than chunks" {
	mg-render -o one.ome.zarr rgb8.mg
	for k in 1 2 3 4 5 6 7 8; do
		mg-render --shard "$k/8" -o x.ome.zarr rgb8.mg
	done
	refuses 1 'File too large' limited mg-render --shard 1/8 -o x.ome.zarr rgb8.mg
	refuses 1 'shard 1/8 is missing' mg-render --finish 8 -o x.ome.zarr rgb8.mg
	mg-render --shard 1/8 -o x.ome.zarr rgb8.mg
	mg-render --finish 8 -o x.ome.zarr rgb8.mg
	diff -r one.ome.zarr x.ome.zarr
}

@test "a full disk, a broken tile or a kill leaves the earlier output, and nothing else" {
	endless
	mkdir out
	for file in x.ome.tif x.ome.zarr x.png; do
		mg-render -o "out/$file" grey8.mg
	done
	cp -r out earlier
	for file in x.ome.tif x.ome.zarr x.png; do
		refuses 1 "out/$file: cannot write" limited mg-render -o "out/$file" rgb8.mg
		refuses 1 gone.tif mg-render -j 4 -o "out/$file" <(sed 's/tile_r001_c002/gone/' rgb8.mg)
		stop TERM 'out/.mg-*.part' "${ENDLESS[@]}" -o "out/$file"
		diff -r earlier out
		stop KILL 'out/.mg-*.part' "${ENDLESS[@]}" -o "out/$file"
		diff -r "earlier/$file" "out/$file"
		rm -r out/.mg-*
	done
}

@test "output never overwrites an input, nor a folder that is not a Zarr" {
	pgm t.pgm 4 4 255 50
	cp t.pgm flat.pgm
	cp t.pgm before.pgm
	ln t.pgm link.pgm
	echo 'tile a 0 0 4 4 t.pgm' | tee t.mg >stream.png
	for arguments in './t.pgm t.mg' 'link.pgm t.mg' 'stream.png stream.png' 'flat.pgm --flat flat.pgm t.mg'; do
		read -ra words <<<"$arguments"
		refuses 1 'an input' mg-render -o "${words[@]}"
	done
	# shellcheck disable=SC2094 # that is the mistake which is tested
	refuses 1 'is an input' mg-render -o stream.png <stream.png
	cmp t.pgm before.pgm
	cmp t.mg stream.png
	mg-render -o x.zarr t.mg
	cp t.pgm x.zarr
	refuses 1 'holds x.zarr/t.pgm' mg-render -o x.zarr <<<'tile a 0 0 4 4 x.zarr/t.pgm'
	rm x.zarr/t.pgm
	mg-render -o x.zarr/ t.mg
	mkdir notes.zarr
	touch notes.zarr/keep
	refuses 1 'not known as an OME-Zarr' mg-render -o notes.zarr t.mg
}

@test "options that do not go together are a wrong call" {
	refuses 2 'end the name in' mg-render -o x.gif
	refuses 2 'for TIFF and OME-Zarr' mg-render -o x.png --compression zstd
	refuses 2 'deflate, zstd or none' mg-render -o x.zarr --compression jpeg
	refuses 2 'is for JPEG' mg-render -o x.tif --quality 50
	refuses 2 'are for OME-Zarr' mg-render -o x.ome.tif --shard 1/2
	refuses 2 'a run of its own' mg-render -o x.zarr --shard 1/2 --finish 2
	refuses 1 'not a pipe' mg-render --format tiff grey8.mg
	refuses 1 'JPEG holds 65500' mg-render --region 0,0,70000,10 -o x.jpg grey8.mg
}

@test "two tiles 50,000 pixels apart take little memory and a small file" {
	pgm t.pgm 64 64 255 'x + y'
	printf 'tile a 0 0 64 64 t.pgm\ntile b 50000 50000 64 64 t.pgm\n' >far.mg
	memory=$(peak mg-render -j 2 -o far.ome.tif far.mg)
	mg-render -o far.ome.zarr far.mg
	holds "$(du -sbc far.ome.* | awk 'END { print $1 }') < 2e6"
	openslide-write-png far.ome.tif 50000 50000 0 64 64 corner.png
	vips extract_band corner.png corner.v 0
	decode corner.v | cmp - <(echo 'tile a 0 0 64 64 t.pgm' | mg-render | tail -c 4096)
	need_plain_build
	holds "$memory < 40"
}

@test "memory follows neither a strip's length nor the number of tiles" {
	need_plain_build
	pgm text.pgm 256 256 65535 'rand() * 4000'
	echo 'tile a 0 0 256 256 text.pgm' | mg-render -o t.pgm
	few=$(lattice 20 2 230.5 256 t.pgm | peak mg-render -j 2 -o x.ome.tif)
	# All of these tiles would take 50 MiB.
	for job in '200 2 x.png' '2 200 x.ome.tif' '20 20 x.ome.tif'; do
		read -r columns rows file <<<"$job"
		holds "$(lattice "$columns" "$rows" 230.5 256 t.pgm | peak mg-render -j 2 -o "$file") < $few + 15"
	done
}
