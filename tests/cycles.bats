#!/usr/bin/env bats
# Several scans of one slide.
# shellcheck disable=SC2154,SC2016 # bats sets stderr; awk's fields
load helper
load render

SMALL=(--tile 320x240 --overlap 15)

setup_file() {
	cd "$BATS_FILE_TMPDIR" || return
	mg-synth "${SMALL[@]}" --cycles 3 dense "$PWD/slide" >/dev/null
	mg-stitch -q "$PWD"/slide/cycle? >slide.mg
}

setup() {
	common_setup
	ln -s "$BATS_FILE_TMPDIR"/slide{,.mg} .
}

# right TRUTH STREAM COUNT: so many tiles are firm, and all lie within a fifth of a pixel.
right() {
	mg-compare "$1" "$2" >figures
	holds "$(figure tiles figures) == $3 && $(figure firm figures) == $3 && $(figure worst figures) < 0.2"
}

# agree MOSAIC A B: two channels, counted from 0, show the same in the mosaic's middle.
agree() {
	pictures "(p := picture('$1')[:, 200:-200, 200:-200]).size > 1000" \
		"numpy.corrcoef(p[$2].ravel(), p[$3].ravel())[0, 1] > 0.95"
}

@test "cycles that are turned and moved become the channels of one mosaic" {
	right slide/truth.mg slide.mg 36
	mg-render -o all.ome.tif slide.mg
	agree all.ome.tif 0 1
	agree all.ome.tif 0 2
	mg-stitch -q slide/cycle1 -o first.ome.tif
	pictures "picture('all.ome.tif').shape[0] == 3" \
		"abs(numpy.subtract(picture('all.ome.tif').shape, picture('first.ome.tif').shape)[1:]).max() <= 1"
}

@test "the reference cycle's tiles are not turned" {
	mg-stitch -q slide/cycle? --reference 3 >third.mg
	right slide/truth.mg third.mg 36
	grep '^transform c3:' third.mg | every 'NF == 5'
	grep '^transform c1:' third.mg | every 'NF == 9'
	refuses 1 'there are only 3 cycles' mg-tiles slide/cycle? --reference 4
}

@test "a cycle may lie far off and be turned any way, and what the frame cuts off is named" {
	mg-synth "${SMALL[@]}" --grid 5x5 --cycles 2 --cycle-offset 500 --cycle-turn 180 dense far >/dev/null
	mg-stitch -q far/cycle? >far.mg
	holds "$(figure turn far.mg) ^ 2 > 10 ^ 2"
	right far/truth.mg far.mg 50
	run -0 --separate-stderr mg-render -o far.ome.tif far.mg
	[[ $stderr =~ --region\ ([-0-9,]+) ]]
	mg-render --info --region "${BASH_REMATCH[1]}" far.mg >info
	holds "$(figure tiles info) == 50"
}

@test "a stitched picture can be a cycle, the reference too" {
	mg-stitch -q slide/cycle2 -o second.ome.tif
	mg-stitch -q slide/cycle1 second.ome.tif -o a.ome.tif
	agree a.ome.tif 0 1
	mg-stitch -q second.ome.tif slide/cycle1 -o b.ome.tif
	agree b.ome.tif 0 1
}

@test "the other cycles carry one whose tiles show nothing to each other" {
	mg-synth --tile 320x240 --overlap 15 --cycles 2 --blank 0,1 --blank 1,1 --blank 2,1 dense cut >/dev/null
	mg-stitch -q cut/cycle2 | mg-report >alone
	holds "$(figure firm alone) <= 6"
	mg-stitch -q cut/cycle? >cut.mg
	mg-compare --specimen cut/truth.mg cut.mg >figures
	holds "$(figure firm figures) == 21 && $(figure worst figures) < 0.2"
	mg-report cut.mg >report
	holds "$(figure cycle1_loose report) == 0 && $(figure cycle2_loose report) == 3"
}

@test "a cycle of another slide is loose, with a warning" {
	mg-synth "${SMALL[@]}" --seed 9 dense other >/dev/null
	mg-stitch -q slide/cycle1 other slide/cycle3 >mixed.mg 2>warnings
	grep 'cycle 2: it is found nowhere on the reference' warnings
	grep '^transform c2:' mixed.mg | every '$NF == "trust=loose"'
	grep '^transform c[13]:' mixed.mg | every '$NF == "trust=firm"'
}

@test "no cycle is firm a period off on a repeating pattern" {
	for seed in 1 2 3; do
		mg-synth "${SMALL[@]}" --grid 5x4 --cycles 2 --seed $seed grid "s$seed" >/dev/null
		mg-stitch -q "s$seed"/cycle? | mg-compare "s$seed/truth.mg" - >figures
		holds "$(figure betrayed figures) == 0 && $(figure firm figures) >= 10"
	done
}

@test "forty cycles have pairs in proportion to their number" {
	mg-synth --tile 200x160 --overlap 20 --grid 2x2 --cycles 40 --cycle-offset 20 dense many >/dev/null
	mg-stitch -q many/cycle{1..40} >forty.mg
	right many/truth.mg forty.mg 160
	mg-stitch -q many/cycle{1..10} >ten.mg
	holds "$(mg-report forty.mg | figure pairs) < 5 * $(mg-report ten.mg | figure pairs)"
}

@test "a cycle is added to a saved stream, and the old ones stay to the digit" {
	mg-stitch -q slide/cycle1 >one.mg
	mg-stitch -q one.mg slide/cycle2 >two.mg
	mg-stitch -q two.mg slide/cycle3 >three.mg
	right slide/truth.mg three.mg 36
	diff <(grep ^transform one.mg | sort) <(grep ^transform two.mg | grep -v ' c2:' | sort)
	diff <(grep ^transform two.mg) <(grep ^transform three.mg | grep -v ' c3:')
	mg-tiles -q slide/cycle1 >bare.mg
	refuses 1 'not placed yet' mg-tiles bare.mg slide/cycle2
}

@test "the shards of mg-correlate give what one run gives" {
	mg-tiles -q slide/cycle? | mg-survey -q >tiles.mg
	for n in 1 2 3; do mg-correlate --shard $n/3 tiles.mg >"part$n.mg"; done
	cmp <(mg-correlate tiles.mg | mg-solve) <(mg-solve part?.mg)
}

@test "each cycle is registered by its nuclear stain, or by the channel that is given" {
	for cycle in 1 2; do
		mkdir "c$cycle"
		mg-synth "${SMALL[@]}" --seed 1$cycle dense "noise$cycle" >/dev/null
		for file in "slide/cycle$cycle"/tile*; do
			name=${file##*/}
			cp "$file" "c$cycle/${name%.tif}_Hoechst.tif"
			cp "noise$cycle/$name" "c$cycle/${name%.tif}_Cy5.tif"
		done
	done
	rm c2/*Cy5.tif
	pattern=(--pattern 'tile_r{rrr}_c{ccc}_{channel}.tif')
	mg-stitch -q "${pattern[@]}" c1 c2 -o both.ome.tif
	pictures "[c['Name'] for c in ome('both.ome.tif', 'Channel')] == ['Cy5', 'Hoechst', 'Hoechst']"
	agree both.ome.tif 1 2
	mg-tiles -q "${pattern[@]}" --channel Cy5,1 c1 c2 | grep ^cycle >chosen
	diff chosen - <<<$'cycle 1 1 2 channel=1 reference=1\ncycle 2 3 1 channel=3'
	refuses 1 "cycle 2 has no channel 'Cy5'" mg-tiles -q "${pattern[@]}" --channel Cy5 c1 c2
	refuses 1 'has more channels than' mg-tiles -q "${pattern[@]}" --channel 1,1,1 c1 c2
}

@test "a table of markers names the channels, and one that does not fit is refused" {
	printf '\xef\xbb\xbfchannel;cycle;marker_name\r\n1;1;DNA 1\r\n2;2;"Na/K; x"\r\n3;3;CD3\r\n' >markers.csv
	mg-stitch -q slide/cycle? --markers markers.csv -o named.ome.tif
	pictures "[c['Name'] for c in ome('named.ome.tif', 'Channel')] == ['DNA 1', 'Na/K; x', 'CD3']"
	printf 'cycle,marker_name\n1,a\n1,b\n2,c\n3,d\n' >long.csv
	refuses 1 'long.csv: has 2 markers for cycle 1, which has 1' mg-tiles -q slide/cycle? --markers long.csv
	printf 'cycle,marker_name\n1,a\n2,c\n' >short.csv
	refuses 1 'short.csv: has markers for 2 cycles, but there are 3' mg-tiles -q slide/cycle? --markers short.csv
}

@test "a shift between channels is measured or given, and drawn away" {
	/usr/bin/python3 -B "$ROOT/tests/stack_scan.py" shifted scan
	mg-stitch -q scan --measure-shifts -o measured.ome.tif --save measured.mg
	grep ^shift measured.mg | every '$2 == 2 && ($3 + 1.5) ^ 2 + ($4 - 0.75) ^ 2 < 0.05 ^ 2'
	mg-stitch -q scan --shift 2:-1.5,0.75 -o given.ome.tif
	mg-stitch -q scan -o plain.ome.tif
	pictures "(r := lambda name: numpy.corrcoef(picture(name)[:, 9:-9, 9:-9].reshape(2, -1))[0, 1]) is not None" \
		"r('measured.ome.tif') > 0.9" "r('given.ome.tif') > 0.9" "r('plain.ome.tif') < 0.7"
	refuses 2 'expected CHANNEL:DX,DY' mg-tiles scan --shift 1.5,2
}

@test "each cycle gets a flat field of its own" {
	mg-stitch -q slide/cycle? --flatfield --save flat.mg -o flat.ome.tif
	holds "$(awk '$1 == "flatfield" { print $3 }' flat.mg | xargs cksum | cut -d' ' -f1 | sort -u | wc -l) == 3"
	agree flat.ome.tif 0 2
}

@test "the report gives each cycle's error, and shows one that is moved" {
	awk '$1 == "transform" && $2 ~ /^c3:/ { $5 += 2 } 1' slide.mg | mg-report -o report --html page.html
	holds "$(figure cycle3_firm report) == 12 && $(figure cycle3_within report) < 0.2"
	holds "($(figure cycle3_across report) - 2) ^ 2 < 0.1 ^ 2"
	grep '<td>1 (reference)</td><td>12</td><td>0</td>' page.html
}

@test "the tiles of one scan, named by a shell's pattern, are not taken for cycles" {
	refuses 2 'If each file is a cycle, give --cycles' mg-tiles slide/cycle1/*.tif
	mg-tiles -q --cycles slide/cycle1/tile_r000_c00[01].tif >two.mg
	holds "$(grep -c ^cycle two.mg) == 2"
	refuses 1 'registered by mg-correlate' mg-match two.mg
}

@test "the example adds a third cycle" {
	make -s -f "$ROOT/examples/cycles/Makefile" SCAN="${SMALL[*]}" >shown
	holds "$(figure cycle3_firm shown) >= 10 && $(figure betrayed shown) == 0"
	pictures "[c['Name'] for c in ome('build/slide.ome.tif', 'Channel')] == ['DNA 1', 'DNA 2', 'DNA 3']"
}

@test "the real tonsil's nuclei coincide in all three cycles" {
	need_data
	mg-stitch -q "$MG_TEST_DATA"/cycles/tonsil/*.tif -o tonsil.ome.tif --save tonsil.mg
	mg-report tonsil.mg >report
	holds "$(figure firm report) == 27 && $(figure cycle3_across report) < 0.2"
	pictures "numpy.corrcoef(picture('tonsil.ome.tif')[::4, 40:-40, 40:-40].reshape(3, -1)).min() > 0.9"
}
