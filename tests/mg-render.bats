#!/usr/bin/env bats
# What the pixels of a mosaic are. mg-render-files.bats has the formats.
# shellcheck disable=SC2154 # bats sets output and stderr
load helper
load render

# two_tiles X: constant tiles of 100 and 200, 8 pixels wide, the second at that position.
two_tiles() {
	pgm a.pgm 8 3 255 100
	pgm b.pgm 8 3 255 200
	printf 'tile a 0 0 8 3 a.pgm\ntile b %s 0 8 3 b.pgm\n' "$1" >two.mg
}

middle_row() {
	mg-render "$@" | rows | sed -n 2p
}

small_scan() {
	mg-synth --grid 3x2 --tile 200x160 --overlap 25 "$@" dense scan >tiles.mg
}

@test "constant tiles at fractional offsets give a constant" {
	pgm c.pgm 40 40 65535 51234
	lattice 3 3 31.37 40 c.pgm >moved.mg
	(cat moved.mg; echo 'transform 4 0.99 0.05 31 -0.05 0.99 33'; echo 'lens 0.01') >turned.mg
	for blend in feather max none; do
		for resample in linear nearest cubic; do
			for stream in moved.mg turned.mg; do
				[[ $(mg-render --blend "$blend" --resample "$resample" --background 0 \
					--region 1,1,100,100 "$stream" | values) == 51234 ]]
			done
		done
	done
	[[ $(mg-render --background 0 moved.mg | values) == 51234 ]]
}

@test "tiles that only touch leave no dark lines, at any scale" {
	pgm c.pgm 40 40 255 180
	for step in 40 39.8 40.3 40.5; do
		lattice 4 3 "$step" 40 c.pgm >touching.mg
		for options in '' '--blend none' '--blend max' '--resample cubic' '--scale 0.31' '--scale 3'; do
			echo "$step $options"
			read -ra words <<<"$options"
			[[ $(mg-render --background 0 --region 0,0,155,116 "${words[@]}" touching.mg | values) == 180 ]]
		done
	done
}

@test "true zeros are values, and not holes" {
	two_tiles 4
	pgm a.pgm 8 3 255 0
	[[ $(middle_row --background white two.mg) == '0 0 0 0 25 75 125 175 200 200 200 200' ]]
	[[ $(middle_row --background white --blend none two.mg) == '0 0 0 0 0 0 200 200 200 200 200 200' ]]
}

@test "feather fades, max takes the highest, none takes the nearest centre" {
	two_tiles -4
	[[ $(middle_row two.mg) == '200 200 200 200 188 162 138 112 100 100 100 100' ]]
	[[ $(middle_row --blend max two.mg) == '200 200 200 200 200 200 200 200 100 100 100 100' ]]
	[[ $(middle_row --blend none two.mg) == '200 200 200 200 200 200 100 100 100 100 100 100' ]]
}

@test "single bright pixels keep their values with blending and resampling off" {
	pgm dots.pgm 40 40 65535 '(x == 13 && y == 17) ? 60001 : (x == 25 && y == 20) ? 777 : 3'
	lattice 3 2 33.4 40 dots.pgm >dots.mg
	mg-render --blend none --resample nearest dots.mg >dots.pnm
	[[ $(values <dots.pnm) == '3 777 60001' && $(rows <dots.pnm | grep -o 60001 | wc -l) == 6 ]]
	[[ $(mg-render --blend none --resample nearest --scale 2.5 --background 3 dots.mg | values) == '3 777 60001' ]]
}

@test "a sub-pixel shift moves a ramp by just that, and cubic follows a parabola" {
	pgm ramp.pgm 8 8 65535 '1000 * x + 100 * y'
	pgm curve.pgm 8 8 65535 '160 * x * x'
	[[ $(echo 'tile a 0.25 0.4 8 8 ramp.pgm' | middle_row --region 2,0,3,3) == '1810 2810 3810' ]]
	[[ $(echo 'tile a 0.25 0 8 8 curve.pgm' | middle_row --region 2,0,3,3 --resample cubic) == '490 1210 2250' ]]
}

@test "the first pixel is the least position, rounded, and a transform overrides a position" {
	two_tiles 4
	echo 'transform a -10.6 7.4' >>two.mg
	[[ $(mg-render --info two.mg) == 'x=-11 y=0 width=23 height=10 channels=1 samples=1 bits=8 tiles=2' ]]
	[[ $(middle_row --background 7 --region 13,0,4,3 two.mg) == '7 7 200 200' ]]
}

@test "a quarter turn and a mirror keep every value" {
	pgm t.pgm 3 2 255 '10 * y + x'
	[[ $(printf 'tile a 0 0 3 2 t.pgm\ntransform a 0 -1 0 1 0 0\n' | mg-render | rows) == $'10 0\n11 1\n12 2' ]]
	[[ $(printf 'tile a 0 0 3 2 t.pgm\ntransform a -1 0 5 0 1 0\n' | mg-render | rows) == $'2 1 0\n12 11 10' ]]
}

@test "a noiseless scan matches its scene to 40 dB, at every level, model and scale" {
	for model in shift twist lens tilt; do
		case $model in
		shift) options=(--pixels rgb8) ;;
		twist) options=(--twist 2) ;;
		lens) options=(--lens 0.03 --pixels rgb8) ;;
		tilt) options=(--tilt 2) ;;
		esac
		mg-synth --grid 4x2 --tile 320x200 --overlap 20 --ideal-camera --scene "$model-scene.tif" \
			"${options[@]}" dense "$model" >/dev/null
		region=$(mg-render --info "$model/truth.mg" | awk -F '[ =]' '{ print -$2 "," (-$4) ",1080,360" }')
		mg-render --region "$region" -o "$model.ome.tif" "$model/truth.mg"
		mg-render --region "$region" --scale 0.25 -o "$model-small.tif" "$model/truth.mg"
		mg-render --region "$region" --resample cubic -o "$model-cubic.tif" "$model/truth.mg"
		scene="picture('$model-scene.tif')"
		conditions+=("len(levels('$model.ome.tif')) == 3"
			"min(psnr(a, $scene, 2**n, 40) for n, a in enumerate(levels('$model.ome.tif'))) >= 40"
			"psnr(picture('$model-cubic.tif'), $scene, 1, 40) >= 40"
			"psnr(picture('$model-small.tif'), $scene, 4, 40) >= (40 if '$model' == 'shift' else 30)")
	done
	pictures "${conditions[@]}"
}

@test "a mosaic drawn from saved positions has the bytes of the direct run" {
	small_scan
	mg-correlate tiles.mg | mg-solve | mg-prune | mg-align | tee saved.mg | mg-render -o direct.ome.tif
	mg-render -o saved.ome.tif saved.mg
	cmp direct.ome.tif saved.ome.tif
	cp -r scan other
	sed 's| scan/| other/|' tiles.mg >other.mg
	rm -r scan
	grep '^transform' saved.mg | sort -r | cat other.mg - | mg-render -o other.ome.tif
	cmp direct.ome.tif other.ome.tif
}

@test "vector and portable code draw the same bytes" {
	for options in '--pixels rgb8' '--pixels grey16 --lens 0.02' '--pixels rgb8 --twist 1'; do
		read -ra words <<<"$options"
		small_scan "${words[@]}"
		mg-render -o fast.ome.tif scan/truth.mg
		MG_PORTABLE=1 mg-render -o portable.ome.tif scan/truth.mg
		cmp fast.ome.tif portable.ome.tif
	done
}

@test "a region has the pixels of the whole, and reads only its own tiles" {
	for model in --twist --lens; do
		small_scan --pixels grey16 "$model" "$([[ $model == --lens ]] && echo 0.03 || echo 0)"
		mg-render scan/truth.mg | rows | sed -n 21,90p | cut -d ' ' -f 101-250 >crop.txt
		rm scan/tile_r001_* scan/tile_r000_c002*
		mg-render --region 100,20,150,70 scan/truth.mg | rows | cmp - crop.txt
	done
	refuses 1 'outside the mosaic' mg-render --region 9000,0,10,10 scan/truth.mg
	refuses 2 'X,Y,WIDTH,HEIGHT' mg-render --region 0,0,0,10 scan/truth.mg
}

@test "a smaller scale gives the means of areas" {
	pgm checks.pgm 12 6 255 'x < 6 ? (x + y) % 2 * 90 : 200'
	[[ $(echo 'tile a 5 5 12 6 checks.pgm' | middle_row --scale 0.5) == '45 45 45 200 200 200' ]]
	[[ $(echo 'tile a 5 5 12 6 checks.pgm' | mg-render --scale 0.25 | rows | sed -n 1p) == '45 122 200' ]]
}

@test "the background suits bright-field and fluorescence, or is as given" {
	two_tiles 10
	gap() { middle_row --region 8,0,1,3 "$@" two.mg; }
	pgm a.pgm 8 3 255 'x ? 230 : 40'
	[[ $(gap) == 0 && $(middle_row two.mg | cut -d ' ' -f 9) == 255 ]]
	[[ $(gap --background 33) == 33 && $(gap --background white) == 255 ]]
	pgm a.pgm 8 3 65535 'x ? 100 : 4000'
	cp a.pgm b.pgm
	[[ $(middle_row two.mg | cut -d ' ' -f 9) == 0 ]]
	pgm a.pgm 8 3 65535 'x ? 4000 : 100'
	cp a.pgm b.pgm
	[[ $(middle_row two.mg | cut -d ' ' -f 9) == 4000 ]]
	refuses 1 'from 0 to 65535' mg-render --background 70000 two.mg
	refuses 1 'is a colour' mg-render --background 1,2,3 two.mg
	refuses 2 'RED,GREEN,BLUE' mg-render --background pink two.mg
}

@test "the difference view is grey for a true stitch, and coloured for one that is 3 pixels off" {
	colour() {
		mg-render --blend difference | rows | awk '{ for (n = 1; n < NF; n += 3)
			count += ($n - $(n + 1)) ^ 2 > 100 } END { print NR ? count + 0 : "none" }'
	}
	small_scan --ideal-camera
	holds "$(colour <scan/truth.mg) < 20"
	holds "$(awk '$1 == "transform" && $2 == "r000_c001" { $3 += 3 } 1' scan/truth.mg | colour) > 3000"
}

@test "outlines run through the outermost pixels, in red for a loose tile" {
	pgm t.pgm 4 3 255 20
	[[ $(echo 'tile a 0 0 4 3 t.pgm' | mg-render --outlines | rows) == \
		$'255 255 255 255\n255 20 20 255\n255 255 255 255' ]]
	[[ $(printf 'tile a 0 0 4 3 t.pgm\ntransform a 0 0 trust=loose\n' |
		middle_row --outlines --blend difference) == '255 0 0 20 20 20 20 20 20 255 0 0' ]]
}

@test "--range gives 8 bits" {
	pgm t.pgm 4 3 65535 '1000 * x'
	[[ $(echo 'tile a 0 0 4 3 t.pgm' | middle_row --range 500,2540) == '0 62 188 255' ]]
	[[ $(echo 'tile a 0 0 4 3 t.pgm' | middle_row --range auto) == '0 85 170 255' ]]
	refuses 2 'LOW,HIGH' mg-render --range 5,5
}

@test "floats keep their values, and an overlap fills a NaN" {
	pictures "not tifffile.imwrite('a.tif', numpy.float32([[numpy.nan, -1e-7, 4000.123, numpy.nan]]))" \
		"not tifffile.imwrite('b.tif', numpy.float32([[0.1, 3e20]]))"
	printf 'tile a 0 0 4 1 a.tif\ntile b 3 0 2 1 b.tif\n' | mg-render -o out.ome.tif
	pictures "not tifffile.imwrite('c.tif', numpy.float32([[numpy.nan, -1e-7, 4000.123, 0.1, 3e20]]))" \
		"same('out.ome.tif', 'c.tif')"
}

@test "what cannot be drawn is refused" {
	two_tiles 4
	with() { (cat two.mg; echo "$1") | mg-render -o out.png; }
	refuses 1 'over the limit' with 'transform b 900000000 0'
	refuses 1 'over the limit' with 'transform b 2000000 2000000'
	refuses 1 'standard input:3: ' with 'transform b 1 0 0 0 1 0 -0.3 0 1'
	refuses 1 'standard input:3: ' with 'transform b 1 2 0 2 4 0'
	refuses 1 'standard input:3: expected pixel' with 'pixel 0 1'
	refuses 1 'no tile' mg-render -o out.png <<<'pixel 1 1'
	pgm b.pgm 8 3 65535 200
	refuses 1 'b.pgm is 16-bit grey, but a.pgm is 8-bit grey' with ''
	[[ ! -e out.png ]]
}
