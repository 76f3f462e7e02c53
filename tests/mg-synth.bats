load helper

synth() {
	mg-synth --tile 100x80 --overlap 20 "$@"
}

# truth_of ID OPTION...: that tile's true transform under an otherwise ideal stage.
truth_of() {
	synth --ideal-stage --candidates 1 "${@:2}" dense scan >/dev/null
	sed -n "s/^transform $1 //p" scan/truth.mg
}

@test "the output and the layout hold the claim, and no truth" {
	synth --grid 2x2 --claimed-overlap 10,50 dense deep/scan >tiles.mg
	diff - <(without_fingerprints tiles.mg) <<-EOF
		mg 1
		tile r000_c000 0 0 100 80 deep/scan/tile_r000_c000.tif
		tile r000_c001 90 0 100 80 deep/scan/tile_r000_c001.tif
		tile r001_c000 0 40 100 80 deep/scan/tile_r001_c000.tif
		tile r001_c001 90 40 100 80 deep/scan/tile_r001_c001.tif
		end
	EOF
	mg-tiles deep/scan/TileConfiguration.txt | mg-compare --motion none tiles.mg - >figures
	[[ $(<figures) == "tiles=4 placed=4 rms=0.0000 "* ]]
	holds "$(mg-compare deep/scan/truth.mg tiles.mg | figure rms) > 5"
}

@test "the seed decides the bytes, and the threads do not" {
	synth -j1 --twist 3 --scene a/scene.png poster a >/dev/null
	synth -j3 --twist 3 --scene b/scene.png poster b >/dev/null
	diff -r -x truth.mg a b
	synth --seed 2 --twist 3 poster c >/dev/null
	run -1 cmp {a,c}/tile_r000_c000.tif
}

@test "every subject is a picture of its own" {
	for subject in dense tissue sparse grid stripes dots bricks checker poster blank even; do
		synth --grid 2x2 --scene $subject.png $subject scan >/dev/null
	done
	[[ $(cksum ./*.png | cut -d' ' -f1 | sort -u | wc -l) == 11 ]]
}

@test "each stage error moves tiles as the manual says" {
	[[ $(truth_of r001_c002) == "160 64" ]]
	[[ $(truth_of r001_c002 --row-backlash 4,1) == "164 65" ]]
	[[ $(truth_of r002_c001 --row-backlash 4 --column-backlash 0,60) == "80 188" ]]
	[[ $(truth_of r001_c002 --scale 10) == "176 70.4" ]]
	[[ $(truth_of r002_c001 --angle 90) == "0 80" ]]
	[[ $(truth_of r002_c003 --row-steps -5,0,5) == "255 128" ]]
	[[ $(truth_of r001_c002 --displace 1,2,30,-2.5) == "190 61.5" ]]
	[[ $(truth_of r001_c002 --twist 5 | wc -w) == 6 && $(truth_of r001_c002 --tilt 5 | wc -w) == 9 ]]
}

@test "uneven steps keep rows and columns straight" {
	truth_of r000_c000 --uneven 10 --lens 0.01
	[[ $(awk '$1 == "transform" { print $3 }' scan/truth.mg | sort -u | wc -l) == 4 ]]
	holds "$(mg-compare scan/truth.mg <(grep -v ^transform scan/truth.mg) | figure rms) > 1"
	grep -x 'lens 0.01' scan/truth.mg
}

@test "jitter has the deviation that was asked for" {
	synth --ideal-stage --jitter 3 --grid 40x40 --candidates 1 dense scan >tiles.mg
	holds "($(mg-compare scan/truth.mg tiles.mg | figure rms) / sqrt(2) - 3) ^ 2 < 0.15 ^ 2"
}

@test "--keep rounds the corners off" {
	synth --grid 5x5 --keep 21 dense scan >tiles.mg
	[[ $(grep -c ^tile tiles.mg) == 21 && $(find scan -name '*.tif' | wc -l) == 21 ]]
	run -1 grep 'r00[04]_c00[04]' tiles.mg
}

@test "the truth says which tiles are empty" {
	synth --blank 1,2 --blank 0,0 dense scan >/dev/null
	[[ $(awk '/specimen=0/ { printf "%s ", $2 }' scan/truth.mg) == "r000_c000 r001_c002 " ]]
	synth blank glass >/dev/null
	cmp {scan,glass}/tile_r001_c002.tif
	run -1 grep specimen=1 glass/truth.mg
}

@test "formats and pixels are as asked" {
	synth --grid 1x1 --format pnm --pixels grey16 dense scan >/dev/null
	[[ $(head -3 scan/*.pgm | xargs) == "P5 100 80 65535" ]]
	synth --grid 1x1 --format pnm --pixels rgb8 dense scan >/dev/null
	[[ $(head -3 scan/*.ppm | xargs) == "P6 100 80 255" ]]
	synth --grid 1x1 --format png dense scan >/dev/null
	[[ $(head -c4 scan/*.png | tail -c3) == PNG ]]
}

@test "--candidates writes a multigraph whose strongest edge is often false, and no images" {
	synth --grid 20x20 --candidates 4 --matches 2 grid scan >graph.mg
	[[ $(ls scan) == truth.mg ]]
	awk '$1 == "transform" { x[$2] = $3; y[$2] = $4 }
		$1 == "match" { matches++ }
		$1 == "edge" {
			good = ($6 - x[$3] + x[$2]) ^ 2 + ($7 - y[$3] + y[$2]) ^ 2 < 0.5 ^ 2
			edges++; pairs += $4 == 1; true += good; first += good && $4 == 1
			unsorted += $4 > 1 && $5 > score; score = $5 }
		END { print pairs, edges, matches, true, first, unsorted + 0 }' <(finite scan/truth.mg graph.mg) >counts
	read -r pairs edges matches true first unsorted <counts
	holds "$pairs == 760 && $edges > 3.5 * $pairs && $matches == 2 * $edges && $unsorted == 0"
	holds "$true > 0.95 * $pairs && $true < $pairs && $first < 0.85 * $pairs"
}

@test "wrong calls are refused before anything is written" {
	while read -r reason options; do
		read -ra words <<<"$options"
		run -2 mg-synth "${words[@]}" scan
		[[ $output == *"$reason"* && ! -e scan ]]
	done <<-EOF
		checker granite
		4x3 --grid 0x3 dense
		limit --grid 9999x9999 dense
		side --tile 4x4 dense
		12 --keep 13 dense
		row --blank 3,0 dense
		ROW --displace 1,1 dense
		tif --pixels float --format png dense
		grey16 --pixels grey16 --format jpg dense
		--candidates --matches 3 dense
		percentages --overlap 100 dense
	EOF
}

@test "a failure leaves no truth behind" {
	touch file
	refuses 1 "file: cannot make the folder" synth dense file/scan
	refuses 1 "too many" mg-synth --grid 200x200 --scene scene.png dense scan
	synth dense scan >/dev/null
	rm scan/tile_r001_c001.tif
	mkdir scan/tile_r001_c001.tif
	refuses 1 tile_r001_c001.tif synth --seed 2 dense scan
	[[ ! -e scan/truth.mg && ! -e scan/TileConfiguration.txt ]]
}
