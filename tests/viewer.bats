#!/usr/bin/env bats
# Finding a fault in a stitch, and mending it: the verdict, the site, and pins.
# shellcheck disable=SC2154,SC2016 # bats sets stderr; awk's fields
load helper

BAD=r002_c004

# misplace TILE DX DY TRUST: as if its edges had never been found.
misplace() {
	awk -v tile="$1" -v dx="$2" -v dy="$3" -v trust="$4" '
		$1 ~ /^(edge|match|weight)$/ && ($2 == tile || $3 == tile) { next }
		$1 == "transform" && $2 == tile { $3 += dx; $4 += dy; $5 = "trust=" trust } 1'
}

setup_file() {
	cd "$BATS_FILE_TMPDIR" || return
	mg-synth --grid 9x6 --tile 320x240 --overlap 15 --dust 2 tissue "$PWD/kidney" >/dev/null
	mg-stitch -q "$PWD/kidney" >good.mg
	misplace $BAD 50 -30 loose <good.mg >bad.mg
}

setup() {
	common_setup
	cp "$BATS_FILE_TMPDIR"/*.mg .
	ln -s "$BATS_FILE_TMPDIR/kidney" .
}

browse() {
	need_plain_build
	HOME=$PWD /usr/bin/python3 -B "$ROOT/tests/browser.py" "$@"
}

# says STREAM EXPRESSION: it is true of the model, m.
says() {
	mg-report --json "$1" >model.json
	/usr/bin/python3 -c "import json; m = json.load(open('model.json')); assert $2, (m['verdict'], m['places'][:3])"
}

# true_pin I J: the pin that puts J where it truly lies.
true_pin() {
	awk -v i="$1" -v j="$2" '$1 == "transform" { x[$2] = $3; y[$2] = $4 }
		END { print "pin", i, j, x[j] - x[i], y[j] - y[i] }' kidney/truth.mg
}

@test "a tile that is 58 px off comes first among many loose ones, and glass last" {
	mg-report --list places -o places bad.mg
	holds "$(wc -l <places) >= 6"
	[[ $(head -n 1 places) == "place=1 kind=misfit tile=$BAD "* ]]
	holds "$(grep -c misfit places) == 1"
	[[ $(tail -n 1 places) == *kind=empty* ]]
	# All that is called empty has no specimen.
	sed -n 's/.*kind=empty tile=\([^ ]*\).*/^tile \1 /p' places | grep -f - kidney/truth.mg | every '$NF == "specimen=0"'
	says bad.mg "m['name'] == 'kidney' and m['verdict']['grade'] == 'check' and '50 px to the left and 30 px down' in m['places'][0]['text']"
}

@test "a wrong tile that is called firm is found too, and a good stitch is called good" {
	mg-synth --tile 320x240 --overlap 15 --vignette 40 --exposure 15 dense scan >/dev/null
	mg-stitch -q scan >even.mg
	says even.mg "m['verdict']['grade'] == 'good' and m['places'] == []"
	misplace r001_c001 5 0 firm <even.mg >firm.mg
	says firm.mg "[(p['kind'], p['tile']) for p in m['places']] == [('misfit', 'r001_c001')]"
}

@test "a stitch is not called good if it is unplaced, unproved or not looked at" {
	mg-synth --tile 320x240 --overlap 15 --jitter 8 dense scan >tiles.mg
	says tiles.mg "m['verdict']['grade'] == 'bad'"
	mg-synth --tile 320x240 blank glass | mg-correlate -q | mg-solve >glass.mg
	says glass.mg "m['verdict']['grade'] == 'check' and 'too little' in m['verdict']['headline']"
	mg-report --json --no-images scan/truth.mg | grep '"grade": "check"'
}

@test "the real scans have no misfit until a tile is moved" {
	need_data
	for scan in mist-phase brain-fluo sem-rock; do
		mg-stitch -q "$MG_TEST_DATA/scans/$scan" --refine none >real.mg
		says real.mg "all(p['kind'] != 'misfit' for p in m['places'])"
		tile=$(mg-report --list tiles real.mg | sort -s -t= -k5,5nr | sed -n '1s/tile=\([^ ]*\).*/\1/p')
		misplace "$tile" 12 -9 loose <real.mg >moved.mg
		says moved.mg "(m['places'][0]['kind'], m['places'][0]['tile']) == ('misfit', '$tile')"
	done
}

@test "close-ups are grey under uneven light, and coloured by a misfit" {
	mg-synth --tile 320x240 --overlap 25 --vignette 60 --exposure 25 dense scan >/dev/null
	mg-stitch -q scan | misplace r001_c001 6 0 loose | mg-report --seams 1 --html page.html
	/usr/bin/python3 - <<-'END'
		import base64, io, re, numpy
		from PIL import Image
		found = re.findall('alt="both" src="data:image/png;base64,([^"]*)', open("page.html").read())
		misfit, seam = (numpy.asarray(Image.open(io.BytesIO(base64.b64decode(p))), float) for p in found)
		tints = [abs(p[..., 0] - p[..., 1])[p[..., 0] != p[..., 1]].mean() for p in (misfit, seam)]
		assert tints[0] > 3 * tints[1] and abs((seam[..., 0] - seam[..., 1]).mean()) < 1, tints
	END
	run -1 grep -i dummy <(sed 's/<style.*//; s/<[^>]*>//g; /^\./d' page.html)
}

@test "the whole round in a browser: find the bad tile, pin it, restitch, and see it right" {
	mg-report -q --site site bad.mg
	browse site "assert 'Look at' in find('#verdict').text" \
		"press('n'); assert 'tile $BAD:' in find('#place').text" \
		"press('m'); wrong = tint()" \
		"press('c'); right = tint(); assert wrong > 3 * right, (wrong, right)" \
		"press(Keys.LEFT * 3); assert tint() > 2 * right" \
		"press(Keys.RIGHT * 3, Keys.ENTER); find('#save').click(); until(Path('pins.mg').exists)"
	every '$1 == "pin" && $3 == "'$BAD'"' pins.mg
	mg-stitch -q bad.mg --pins pins.mg --save mended.mg -o mended.png
	mg-compare --list kidney/truth.mg mended.mg | grep "tile=$BAD .*trust=firm" >line
	holds "$(figure error line) < 0.3"
	mg-report -q --site site mended.mg
	browse site "assert 'not match' not in find('#verdict').text" \
		"js('pick(tileCalled(\"$BAD\")), map.setView(onMap(centreOf(editing.tile)), 1), 0')" \
		"assert tint() < 12, tint()"
}

@test "the viewer shows the mosaic's own pixels, its layers, and lets a tile be dragged" {
	mg-report -q --site site bad.mg
	mg-render --range auto -o whole.png bad.mg
	vips crop whole.png part.png 400 700 40 40
	browse site "find('#trust').click(); js('map.setView([720, 420], 3), 0'); seen = screen()" \
		"y, x = (n // 2 - 156 for n in seen.shape[:2]); seen = seen[y:y + 320:8, x:x + 320:8, 0]" \
		"assert abs(seen - np.asarray(Image.open('part.png'))).mean() < 3 < seen.std()" \
		"js('map.fitBounds(wholeMosaic), 0'); before = screen()" \
		"for layer in 'outlines', 'residuals', 'trust': find('#' + layer).click(); now = screen(); assert (now != before).mean() > 0.001, layer; before = now" \
		"find('#map').click(); assert find('#editor').is_displayed()" \
		"webdriver.ActionChains(browser).drag_and_drop_by_offset(find('#map'), 10, 0).perform()" \
		"assert js('editing.move[0] * 2 ** map.getZoom()') == 10"
}

@test "cycles have their colours, and can be blinked" {
	mg-synth --tile 200x160 --overlap 20 --grid 2x2 --cycles 3 --cycle-offset 20 dense rounds >/dev/null
	mg-stitch -q rounds/cycle? | cat - <(printf 'color %s\n' '1 FF0000' '2 0000FF' '3 00FF00') | mg-report -q --site site
	browse site "red, green, blue = screen()[300:450, 350:500].mean(axis=(0, 1)); assert min(red, blue) > 50 and green < 5" \
		"press('b')" \
		"for text in 'Cycle 2', 'Cycle 1', 'Cycle 2': until(lambda: find('#status').text == text)" \
		"assert sorted(js('blinking.map(layer => layer.options.opacity)')) == [0, 1]"
}

@test "a plate's wells lie as on the plate, and each opens" {
	mkdir plate
	cp good.mg plate/B02.mg
	cp bad.mg plate/D05.mg
	mg-synth --tile 200x160 --overlap 20 dense scan >/dev/null
	mg-stitch -q scan >plate/B05.mg
	mg-report --scenes --site site plate/*.mg >scenes
	grep -x 'scene=B05 verdict=good tiles=12 firm=12 places=0' scenes
	browse site "a, b, c = (link.location for link in browser.find_elements(By.CSS_SELECTOR, '.wells a'))" \
		"assert a['y'] == b['y'] < c['y'] and a['x'] < b['x'] == c['x']" \
		"until(lambda: js('[...document.images].every(image => image.naturalWidth > 100)'))" \
		"find('.wells a:last-child').click(); press('n'); assert find('h1').text == 'D05' and '$BAD' in find('#place').text" \
		"assert screen().std() > 10"
}

@test "names stay text in every page" {
	name='"><img src=x onerror=alert(1)>{{x}}<'
	mg-synth --tile 200x160 --overlap 20 dense "$name" >/dev/null
	mg-stitch -q "$name" | misplace r001_c001 9 9 loose | sed 's,\( r001_c001\) ,\1</script><b>\& ,' |
		cat - <(echo 'channel 1 <i>%FF') | mg-report -q --site site
	NAME=$name browse site "import os; assert find('h1').text == os.environ['NAME']" \
		"press('m'); assert find('#picked').text == 'r001_c001</script><b>&'" \
		"assert find('#channels').text == '<i>%FF'" \
		"find('a').click(); assert find('h1').text == os.environ['NAME'] and 'c001</script><b>&' in find('#place1').text"
}

@test "at 10,000 tiles, the viewer loads only what it shows" {
	need_plain_build
	mg-synth --grid 1x1 --tile 32x32 dense one >/dev/null
	mg-synth --grid 100x100 --tile 32x32 --overlap 25 --ideal-stage --candidates 1 dense graph | mg-solve |
		awk '$1 == "tile" { $7 = "one/tile_r000_c000.tif" } $1 == "transform" && NR % 7 == 0 { $5 = "trust=loose" } 1' |
		mg-report -q --site site
	browse site "find('#outlines').click(); find('#residuals').click(); assert screen().std() > 10" \
		"assert js('model.tiles.length') == 10000 and js('document.querySelectorAll(\"*\").length') < 1000" \
		"press('p', 'm'); screen(); assert js('current') > 1000 and js('tinted.size') < 15"
}

@test "a site replaces only a site that holds nothing else, and a failure leaves none" {
	mg-report -q --site site good.mg
	mg-report -q --site site bad.mg
	true_pin r001_c004 $BAD >site/pins.mg
	cp -r site before
	refuses 1 'holds site/pins.mg, which mgstitch did not write' mg-report --site site good.mg
	diff -r before site
	mkdir mine
	echo mine >mine/index.html
	refuses 1 mine mg-report --site mine good.mg
	[[ $(<mine/index.html) == mine ]]
	sed 's/tile_r005_c008.tif/gone.tif/' good.mg >cut.mg
	refuses 1 gone.tif mg-report -q --site new cut.mg
	refuses 1 gone.tif mg-report -q --scenes --site new good.mg cut.mg
	[[ ! -e new && -z $(find . -maxdepth 1 -name '.mg-*') ]]
}

@test "--pins on a saved stream correlates nothing, and changes nothing else" {
	true_pin r001_c004 $BAD >pins.mg
	[[ $(mg-stitch -n bad.mg --pins pins.mg) != *@(survey|correlate)* ]]
	mg-stitch -q bad.mg --pins pins.mg >mended.mg
	mg-compare good.mg mended.mg >figures
	holds "$(figure worst figures) < 0.3"
	diff <(grep ^transform good.mg | cut -d' ' -f2,5) <(grep ^transform mended.mg | cut -d' ' -f2,5)
}

@test "a pin takes a tile from its false edges, and a later pin takes its place" {
	echo "pin r001_c004 $BAD 40 200" >wrong.mg
	mg-stitch -q kidney --pins wrong.mg >first.mg
	says first.mg "(m['places'][0]['kind'], m['places'][0]['tile']) == ('misfit', '$BAD')"
	true_pin r003_c004 $BAD >right.mg
	mg-stitch -q first.mg --pins right.mg >second.mg
	holds "$(grep -c ^pin second.mg) == 1 && $(mg-compare good.mg second.mg | figure worst) < 0.5"
	mg-stitch -q good.mg --pins wrong.mg | mg-compare --list good.mg - | tr '=' ' ' | every '($2 == "'$BAD'") == ($4 > 1)'
}

@test "an island follows its pinned tile" {
	mg-synth --tile 320x240 --overlap 15 dense scan >/dev/null
	mg-stitch -q scan >whole.mg
	awk '$1 ~ /^(edge|match|weight)$/ && ($2 ~ /c003/) != ($3 ~ /c003/) { next }
		$1 == "transform" && $2 ~ /c003/ { $3 += 40; $5 = "trust=loose" } 1' whole.mg >parted.mg
	awk '$1 == "edge" && $2 == "r001_c002" && $3 == "r001_c003" { print "pin", $2, $3, $6, $7 }' whole.mg >pins.mg
	holds "$(mg-stitch -q parted.mg --pins pins.mg | mg-compare whole.mg - | figure worst) < 0.2"
}

@test "pins that name no tile, and a file without any, are refused" {
	printf '\xef\xbb\xbf# mine\r\npin r001_c001 r9 1 2\r\n' >pins.mg
	refuses 1 'pins.mg:2: the scan has no tile r9' mg-stitch bad.mg --pins pins.mg
	grep ^transform bad.mg >none.mg
	refuses 1 'none.mg: has no pins' mg-stitch -q kidney --pins none.mg
}
