#!/usr/bin/env bats
# shellcheck disable=SC2154 # bats sets stderr
load helper

IDEAL=(--ideal-stage --jitter 0 --row-backlash 0)

# scan [OPTION...] SUBJECT: small tiles in scan/, and what the stage claims in claimed.mg.
scan() {
	local period=(--period 12)
	[[ ${*: -1} != sparse ]] || period=()
	rm -rf scan
	mg-synth --tile 160x128 --overlap 25 --jitter 1 --row-backlash 1 "${period[@]}" "$@" scan >claimed.mg
	cp scan/truth.mg truth.mg
}

# survey [OPTION...]: from standard input to found.mg, with the conclusion in said.
survey() {
	mg-survey "$@" >found.mg 2>said || { cat said; false; }
	cat said
}

# steps_within PX: in found.mg, every step between tiles that truly overlap is so near the truth.
steps_within() {
	local worst
	finite truth.mg found.mg >/dev/null
	worst=$(awk '
		NR == FNR && $1 == "tile" { width = $5; height = $6 }
		NR == FNR && $1 == "transform" { x[$2] = $3; y[$2] = $4 }
		NR > FNR && $1 == "tile" { if (!($2 in x)) exit 1; dx[$2] = $3 - x[$2]; dy[$2] = $4 - y[$2] }
		END {
			for (a in dx) for (b in dx)
				if ((x[a] - x[b]) ^ 2 < width ^ 2 && (y[a] - y[b]) ^ 2 < height ^ 2) {
					error = sqrt((dx[a] - dx[b]) ^ 2 + (dy[a] - dy[b]) ^ 2)
					if (error > worst) worst = error
					steps += a != b
				}
			print steps ? worst + 0 : "none"
		}' truth.mg found.mg)
	holds "$worst <= $1"
}

# renumber COLUMNS ROWS ORDER [FIRST]: the scan's tiles in bare/, with running numbers in that order.
renumber() {
	local columns=$1 rows=$2 order=$3 first=${4:-1} path row column along run length
	rm -rf bare
	mkdir bare
	for path in scan/tile_*; do
		row=$((10#${path:11:3})) column=$((10#${path:16:3}))
		[[ $order != *right ]] || column=$((columns - 1 - column))
		[[ $order != *bottom* ]] || row=$((rows - 1 - row))
		along=$column run=$row length=$columns
		[[ $order != columns* ]] || along=$row run=$column length=$rows
		[[ $order != *snake* ]] || along=$((run % 2 ? length - 1 - along : along))
		echo "$path ${path:10:9} t$((first + run * length + along))"
	done >names.txt
	perl -ane 'link $F[0], "bare/$F[2].tif" or die' names.txt
	awk 'NR == FNR { id[$2] = $3; next } $2 in id { $2 = id[$2] } 1' names.txt scan/truth.mg >truth.mg
}

# The options that the survey named make mg-tiles lay the folder out alike.
repeats() {
	local options
	options=$(sed 's/^mg-survey: //; s/;.*//' said)
	xargs mg-tiles "$1" <<<"$options" >found.mg
	run -1 grep unsettled found.mg
	steps_within "$2"
}

# reshape AWK: changes x ($3) and y ($4) in the claimed tile records.
reshape() {
	awk "\$1 == \"tile\" { x = \$3; y = \$4; $1; \$3 = x; \$4 = y } 1" claimed.mg
}

# bats test_tags=long
@test "an overlap that is 15 points off is found, on full, patchy and repeating subjects" {
	for subject in dense tissue grid; do
		for claim in 10 40; do
			scan --grid 6x4 --claimed-overlap $claim $subject
			survey --if-needed <claimed.mg
			steps_within 7
			grep -q 'the overlap is 2[345]' said
		done
	done
}

@test "overlaps of 5%, 70% and 85% are found" {
	for overlap in 5 70 85; do
		scan --grid 3x3 --tile 320x300 --overlap $overlap --claimed-overlap 30 --scale 0 dense
		survey <claimed.mg
		steps_within 6
	done
}

@test "a camera turned 10 degrees either way, and a scale that is 7% off" {
	for subject in dense tissue grid; do
		scan --grid 6x4 --angle 10 $subject
		survey --if-needed <claimed.mg
		steps_within 7
		grep -Eq 'turned (9\.[5-9]|10(\.[0-5])?) degrees' said
	done
	scan --angle -10 --scale -7 dense
	survey --if-needed <claimed.mg
	steps_within 6
}

# bats test_tags=long
@test "a 3x2 scan in each of the 8 flips and transposes gives the same mosaic" {
	scan --grid 3x2 --claimed-overlap 10 dense
	survey <claimed.mg
	mg-render -o wanted.png found.mg
	for swap in '' 't = x; x = y * 1.25; y = t * 0.8'; do
		for flip in '' 'x = -x' 'y = -y' 'x = -x; y = -y'; do
			reshape "$swap; $flip" | survey --if-needed
			mg-render -o mosaic.png found.mg
			cmp wanted.png mosaic.png
		done
	done
	grep -q 'x and y were swapped; x was flipped; y was flipped' said
}

@test "positions in an unknown unit are scaled, and the pixel size is named" {
	scan "${IDEAL[@]}" dense
	{ reshape 'x /= 500; y /= -500'; echo 'layout source=metadata unsettled=axes,scale pixel=2'; } |
		survey --if-needed
	steps_within 1
	grep -Eq -- '--order rows-bottom-left --pixel-size 0\.00(4|399)' said
	grep -q '^layout source=metadata' found.mg
	run -1 grep unsettled found.mg
}

@test "rows and columns that are 200 px off the grid are followed" {
	for subject in dense tissue grid; do
		for fault in --row-backlash=200,0 --column-backlash=0,200; do
			scan --grid 4x4 --tile 480x480 "${fault%=*}" "${fault#*=}" $subject
			survey --if-needed <claimed.mg
			steps_within 10
			grep -q 'off the grid' said
		done
	done
}

@test "backlash is inferred where every second gap is empty" {
	scan --grid 4x3 --column-backlash 0,50 dense
	# The right half comes from another slide, so nothing matches across the middle gap.
	mg-synth --tile 160x128 --overlap 25 --jitter 1 --grid 4x3 --column-backlash 0,50 --seed 2 dense other >other.mg
	cp other/tile_r00?_c00[23].tif scan
	survey <claimed.mg
	steps_within 8
}

# bats test_tags=long
@test "uneven gaps, and three rows with three different steps" {
	scan --grid 4x4 --overlap 45 --uneven 35 dense
	survey --if-needed <claimed.mg
	steps_within 8
	scan --grid 4x3 --row-steps -20,0,20 dense
	survey --if-needed <claimed.mg
	steps_within 8
}

@test "a stray tile is found, and takes no empty neighbour along" {
	scan --grid 4x3 --tile 320x300 --displace 1,1,200,20 --blank 1,2 --dust 0 dense
	survey <claimed.mg
	steps_within 8
}

@test "a large scan is only sampled, unless --all-pairs is given" {
	scan --grid 14x12 --tile 96x96 --overlap 35 --displace 11,1,-25,0 dense
	local stray=scan/tile_r011_c001.tif
	mv $stray aside.tif
	survey <claimed.mg
	mv aside.tif $stray
	survey --all-pairs <claimed.mg
	steps_within 8
}

# bats test_tags=long
@test "a running number is settled in all 16 orders, as options that repeat it" {
	scan --grid 4x3 "${IDEAL[@]}" dense
	for order in {rows,columns}{,-snake}-{top,bottom}-{left,right}; do
		renumber 4 3 "$order"
		mg-tiles bare | survey --if-needed
		steps_within 1
		grep -q -- "--grid 4x3 --order $order --overlap 25" said
		grep -q "^layout .*order=$order" found.mg
		repeats bare 1
	done
}

# bats test_tags=long
@test "running numbers on mostly empty and on repeating slides" {
	for subject in tissue sparse grid; do
		scan --grid 7x5 $subject
		for order in rows-top-left columns-snake-bottom-right; do
			renumber 7 5 $order 0
			mg-tiles bare | survey
			steps_within 7
		done
	done
}

@test "a round dish, whose first numbers are missing" {
	scan --grid 6x5 --keep 22 "${IDEAL[@]}" dense
	for order in rows-top-left rows-snake-top-right columns-bottom-left; do
		renumber 6 5 $order
		mg-tiles bare | survey
		steps_within 1
		repeats bare 1
	done
}

@test "70% overlap, where tiles two rows apart match too" {
	scan --grid 3x6 --overlap 70 dense
	renumber 3 6 rows-top-left
	mg-tiles bare | survey
	steps_within 6
	grep -q -- '--grid 3x6 ' said
}

@test "one row, one column, two tiles and one tile" {
	for grid in 6x1 1x6 2x1 1x2; do
		scan --grid $grid dense
		renumber "${grid%x*}" "${grid#*x}" rows-bottom-right
		mg-tiles bare | survey
		steps_within 6
		grep -q -- "--grid $grid " said
	done
	rm bare/t2.tif
	mg-tiles bare | survey
	[[ $(grep -c ^tile found.mg) == 1 ]]
	run -1 grep unsettled found.mg
}

@test "a snake that was stated to be a raster is corrected" {
	scan --grid 4x3 dense
	renumber 4 3 rows-snake-top-left
	mg-tiles --grid 4x3 --order raster --overlap 25 bare | survey --if-needed
	steps_within 6
}

@test "two numbers in the names: which is which, and their directions" {
	scan --grid 3x2 "${IDEAL[@]}" dense
	mkdir "it's bare"
	for row in 0 1; do
		for column in 0 1 2; do
			ln "scan/tile_r00${row}_c00$column.tif" "it's bare/x$((8 - row))_y$column'.tif"
			echo "s/ r00${row}_c00$column / x$((8 - row))_y$column /"
		done
	done >renames.sed
	sed -f renames.sed scan/truth.mg >truth.mg
	mg-tiles "it's bare" | survey
	grep -qF -- "--pattern 'x{y}_y{x}'\\''.tif' --order rows-bottom-left --overlap 25" said
	steps_within 1
	repeats "it's bare" 1
}

@test "an L shape, whatever the order of the lines and the number of threads" {
	scan --grid 5x4 --claimed-overlap 10 dense
	grep -E '^tile (r003|r..._c000)' claimed.mg >shape.mg
	survey -j 1 <shape.mg
	steps_within 6
	sort -r shape.mg | mg-survey -j 5 | cmp - found.mg
}

# bats test_tags=long
@test "a right layout passes byte for byte, on every subject" {
	for subject in dense tissue sparse grid stripes dots bricks checker blank; do
		scan --grid 5x4 $subject
		survey --if-needed <claimed.mg
		cmp claimed.mg found.mg
	done
}

# bats test_tags=long
@test "a layout that is better than a fitted grid stays, even without --if-needed" {
	scan --jitter 2 dense
	awk '$1 == "transform" { print "tile", $2, $3, $4, 160, 128, "scan/tile_" $2 ".tif" }' truth.mg |
		mg-survey -q >exact.mg
	survey <exact.mg
	grep -q 'right as it is' said
	steps_within 0.01
}

@test "confirming a layout reads no more than six compressed tiles" {
	scan --grid 5x5 --format png dense
	mkdir kept
	mv scan/tile_{r000_c000,r000_c001,r001_c001,r001_c002,r002_c002,r002_c003}.png kept
	rm scan/*.png
	mv kept/* scan
	survey --if-needed <claimed.mg
	cmp claimed.mg found.mg
	[[ ! -s said ]]
}

@test "periods and ridges alone move nothing" {
	for subject in grid stripes dots; do
		scan --grid 7x6 --dust 0 $subject
		{ echo mg 1; grep -E '^tile r00[1-4]_c00[1-5]' claimed.mg; echo end; } >inner.mg
		survey <inner.mg
		cmp inner.mg found.mg
	done
}

@test "dust settles a lattice that has no border, and empty glass" {
	for subject in dots blank; do
		scan --grid 7x6 --dust 400 --claimed-overlap 10 $subject
		grep -E '^tile r00[1-4]_c00[1-5]' claimed.mg | survey --if-needed
		steps_within 7
	done
}

@test "blank tiles that share the sensor's pattern: a stated layout passes, an open one fails" {
	for grid in 2x2 5x4; do
		scan --grid $grid --dust 0 --sensor-dust 800 --column-noise 2 blank
		survey <claimed.mg
		cmp claimed.mg found.mg
		grep -q 'left as it was' said
	done
	renumber 5 4 rows-top-left
	mg-tiles bare >open.mg
	refuses 1 'bare: too few tiles match to settle the layout; give --grid CxR --order ORDER --overlap PCT' \
		mg-survey open.mg
	[[ -z $output ]]
	mg-tiles --grid 5x4 --order rows bare >open.mg
	refuses 1 'give --overlap PCT' mg-survey open.mg
}

@test "tiles that do not overlap stay where they are" {
	for subject in dense sparse; do
		scan --grid 5x4 --overlap 0 "${IDEAL[@]}" $subject
		survey --if-needed <claimed.mg
		cmp claimed.mg found.mg
	done
}

# bats test_tags=long
@test "weak texture under a dirty sensor" {
	scan --grid 3x3 --tile 320x240 --contrast 0.1 --noise 1.5 --sensor-dust 400 --column-noise 1 \
		--claimed-overlap 10 dense
	survey <claimed.mg
	steps_within 7
}

@test "--channel picks the pixels, and other records and keys pass" {
	scan --claimed-overlap 10 dense
	mv scan stain
	cp truth.mg wanted.mg
	scan --claimed-overlap 10 --dust 0 blank
	mv wanted.mg truth.mg
	awk '$1 == "tile" { print $0, "well=A1"; sub(/^scan/, "stain", $7); print "plane", $2, 2, $7 }
		END { print "channel 2 DAPI"; print "remark kept" }' claimed.mg >both.mg
	survey <both.mg
	grep -q 'left as it was' said
	survey --channel DAPI <both.mg
	steps_within 6
	[[ $(grep -c '^tile .* well=A1' found.mg) == 12 ]]
	grep -qx 'remark kept' found.mg
	refuses 1 GFP mg-survey --channel GFP both.mg
}

@test "a cut tile is named, or skipped on request" {
	scan --claimed-overlap 10 dense
	truncate -s 500 scan/tile_r001_c001.tif
	refuses 1 scan/tile_r001_c001.tif mg-survey claimed.mg
	refuses 1 scan/tile_r001_c001.tif mg-survey --if-needed claimed.mg
	survey --if-needed --skip-unreadable <claimed.mg
	steps_within 6
}

@test "odd positions and tiny tiles do no harm" {
	scan --grid 3x2 dense
	for odd in 'x = y = 0' 'x *= 1e6; y *= 1e-6' 'x = NR % 2 * 1e9; y = -x' 'x *= 1e-300; y *= 1e-300'; do
		reshape "$odd" | survey --if-needed
		mg-survey found.mg | grep -x end
	done
	printf 'P5 2 2 255\n1234' >dot.pgm
	printf 'tile %s 0 2 2 dot.pgm\n' 'a 0' 'b 1' | survey --if-needed
	grep -qx 'tile b 1 0 2 2 dot.pgm' found.mg
}

@test "a wrong call and a stream with no tiles are refused" {
	refuses 2 exclude mg-survey --if-needed --all-pairs
	printf 'mg 1\nend\n' >none.mg
	refuses 1 'no tile' mg-survey none.mg
}

# bats test_tags=long
@test "the tiles of each real scan, alone in a folder, are laid out as their pairs say" {
	need_data
	for real in "$MG_TEST_DATA"/scans/*/; do
		rm -rf bare
		mkdir bare
		find "$real" -type f ! -name '*.txt' -exec ln -s -t bare {} +
		mg-tiles bare | survey --if-needed
		worst=$(awk '
			NR == FNR { if ($1 == "tile") { gsub(/%20/, " ", $7); x[$7] = $3; y[$7] = $4 } next }
			!/^#/ {
				split($0, f, "\t"); a = "bare/" f[1]; b = "bare/" f[2]
				if (!(a in x && b in x)) exit 1
				pairs++
				error = sqrt((x[b] - x[a] - f[3]) ^ 2 + (y[b] - y[a] - f[4]) ^ 2)
				if (error > worst) worst = error
			}
			END { print pairs ? worst + 0 : "none" }' <(finite found.mg) "$real/pairs.txt")
		# The steps of these stages differ among themselves by up to 45 px.
		holds "$worst < 30"
	done
}
