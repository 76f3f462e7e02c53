# shellcheck disable=SC2154 # bats sets stderr
load helper

# Four tiles in a cycle and one alone. a-b takes its weaker candidate, and the dummy wins a-d.
# The matches are off by 3, 4, 0 and 1 px; c-d has none, and is off by 2.
graph() {
	cat <<-EOF
		tile a 0 0 100 100 a.png
		tile b 80 0 100 100 b.png
		tile c 0 80 100 100 c.png
		tile d 80 80 100 100 d.png
		tile e 500 0 100 100 e.png
		edge a b 1 0.9 70 0
		edge a b 2 0.8 80 0
		edge a c 1 0.9 0 80
		edge a d 1 0.5 85 85
		edge b d 1 0.9 0 80
		edge c d 1 0.4 82 0
		match a b 1 80 10 10 10
		match a b 2 93 10 10 10
		match a b 2 90 54 10 50
		match a c 1 10 90 10 10
		match b d 1 10 91 10 10
		weight a b 0 0.1
		weight a b 1 0.1
		weight a b 2 0.8
		weight a d 0 0.9
		weight a d 1 0.1
		weight a c 1 1
		weight b d 1 1
		weight c d 1 1
		transform a 0 0 trust=firm
		transform b 80 0 trust=firm
		transform c 0 80 trust=firm
		transform d 80 80 trust=loose
	EOF
}

# simulated OPTION...: a pruned graph of true edges with matches, and no images.
simulated() {
	mg-synth --grid 4x4 --overlap 20 --candidates 1 --matches 24 "$@" dense scan |
		mg-solve -q | mg-prune
}

@test "the figures are those worked out by hand" {
	graph | mg-report >figures
	[[ $(xargs <figures) == "tiles=5 firm=3 loose=2 unplaced=1 components=2 largest=4 pairs=5 \
candidates=6 edges=4 dummy=1 weak=0 not_strongest=1 matches=4 rms=2.4495 median=1.5 worst=3.5355 \
lens=0 model=translation suggest=none" ]]
}

@test "pruning changes no figure, and a score's victims are counted apart" {
	diff <(graph | mg-report) <(graph | mg-prune | mg-report)
	graph | mg-prune --by score --min-score 0.45 | mg-report >figures
	[[ $(xargs <figures) == *" edges=4 dummy=0 weak=1 not_strongest=0 "* ]]
}

@test "the lists name the worst edge and the lone tile" {
	[[ $(graph | mg-report --list edges | sed -n 1p) == "i=a j=b k=2 score=0.8 matches=2 residual=3.5355" ]]
	graph | mg-report --list tiles >list
	grep -x 'tile=d trust=loose component=a edges=2 worst=2' list
	grep -x 'tile=e trust=loose component=e edges=0' list
}

@test "a match on a ridge counts only across it, and any other in full" {
	rms() {
		graph | grep -E '^(tile|transform) [ab] ' | cat - <(printf '%s\n' "$@") | mg-report | figure rms
	}
	[[ $(rms 'edge a b 1 1 80 0' 'match a b 1 93 14 10 10 precision=100,0,0.001') == 3 ]]
	[[ $(rms 'edge a b 1 1 80 0 precision=0,0,9' 'match a b 1 93 14 10 10') == 4 ]]
	[[ $(rms 'edge a b 1 1 80 0' 'match a b 1 93 14 10 10 precision=100,0,10') == 5 ]]
}

@test "residuals honour perspective and the lens" {
	mg-synth --twist 10 --tilt 3 --lens 0.03 --candidates 1 --matches 30 dense scan >graph.mg
	grep -E '^(transform|lens)' scan/truth.mg >truth
	mg-report graph.mg truth >figures
	[[ $(figure model figures) == homography && $(figure lens figures) == 0.03 ]]
	holds "$(figure median figures) < 0.35"
	holds "$(grep -v ^lens truth | mg-report -q graph.mg - | figure median) > 1"
}

@test "the model that a scan needs is suggested, and then no other" {
	simulated --twist 0.4 | mg-align --model translation >twist.mg
	run -0 --separate-stderr mg-report twist.mg
	[[ $output == *suggest=rigid && $stderr == *"mg-align --model rigid fits better"* ]]
	[[ $(mg-align --model rigid twist.mg | mg-report | tail -2 | xargs) == "model=rigid suggest=none" ]]
	[[ $(simulated --lens 0.02 | mg-align | mg-report -q | figure suggest) == translation,lens ]]
}

@test "an island with many matches does not hide what the main mosaic needs" {
	simulated --twist 0.4 | mg-align --model translation >twist.mg
	printf 'tile %s 9000 0 640 480 far.png\n' x y >island
	echo edge x y 1 1 0 0 >>island
	seq 200 | awk '{ print "match x y 1", $1, 5, $1, 5 }' >>island
	[[ $(mg-report -q twist.mg island | figure suggest) == rigid ]]
}

@test "neither noise nor false edges suggest a model" {
	[[ $(simulated | mg-align | mg-report | figure suggest) == none ]]
	mg-synth --grid 5x5 --candidates 4 --matches 24 grid scan | mg-prune --by score |
		mg-align --plain | mg-report >figures
	holds "$(figure rms figures) > 3"
	[[ $(figure suggest figures) == none ]]
}

@test "--fail-if names each limit that holds, after the report is written" {
	graph >graph.mg
	mg-report --fail-if 'rms>2.5,firm<60%' --fail-if 'dummy > 1' graph.mg
	refuses 1 "rms is 2.4495, over 2; firm is 60%, at or under 60%" \
		mg-report --svg graph.svg --fail-if 'rms>2,loose>2,firm<=60%' graph.mg
	[[ $output == tiles=5* && -s graph.svg ]]
	grep ^tile graph.mg >tiles.mg
	refuses 1 "no edge was kept" mg-report --fail-if 'rms>1' tiles.mg
	for limit in rms 'rms>' 'speed>1' 'rms>5%' 'rms>1,' '' '>'; do
		run -2 mg-report --fail-if "$limit" graph.mg
	done
}

@test "--pass hands the stream on only if it is good enough" {
	graph | mg-prune >graph.mg
	mg-report --pass graph.mg 2>summary | cmp - graph.mg
	[[ $(<summary) == "mg-report: 5 tiles: 3 firm, 2 loose; 4 edges, RMS residual 2.45 px" ]]
	[[ "mg-report: $(mg-report --summary graph.mg)" == "$(<summary)" ]]
	refuses 1 "loose is 2" mg-report -q --pass --fail-if 'loose>0' graph.mg
	[[ -z $output ]]
	run -2 mg-report --pass --svg - graph.mg
}

@test "the SVG is well formed whatever the names, and shows each tile and pair" {
	graph | sed 's|a.png|<b>\&amp;%01%FF%EF%BF%BF"]]>é.png|; s| b | </svg> |' | mg-report --svg - >graph.svg
	/usr/bin/python3 - <<-'EOF'
		from xml.etree import ElementTree
		shapes = {e[0].text: e.get("class") for e in ElementTree.parse("graph.svg").findall(".//{*}title/..")}
		assert len(shapes) == 10, shapes
		assert shapes['a: <b>&amp;%01%FF%EF%BF%BF"]]>\u00e9.png'] == "tile"
		assert shapes["d: d.png"] == "tile loose"
		assert shapes["a and </svg>: 3.54 px, candidate 2"] == "r4 other"
		assert shapes["a and c: 0.00 px, candidate 1"] == "r0"
		assert shapes["a and d: no match was kept"] == "dummy"
	EOF
}

# A page for 16-bit tiles in a folder whose name is markup.
page() {
	local folder='"><script>document.write("ran")<\script><img src=x>'
	mg-synth --tile 120x100 --overlap 25 --pixels grey16 dense "$folder" >tiles.mg
	mg-synth --tile 120x100 --overlap 25 --candidates 1 --matches 5 dense "$folder" | mg-solve -q |
		sed '/^transform/s/ trust=.*//; /^transform r000/s/$/ trust=firm/' >scan.mg
	mg-report --html page.html --seams 2 scan.mg
}

@test "the page holds its pictures, and names stay text" {
	page
	/usr/bin/python3 - <<-'EOF'
		import base64, html.parser
		tags, links, text = [], [], []
		class Reader(html.parser.HTMLParser):
		    def handle_starttag(self, tag: str, attrs: list) -> None:
		        tags.append(tag)
		        links.extend(value for key, value in attrs if key in ("src", "href"))
		    def handle_data(self, data: str) -> None:
		        text.append(data)
		Reader().feed(open("page.html", encoding="utf-8").read())
		assert "script" not in tags and tags.count("img") == 12
		pictures = [base64.b64decode(link.split(",")[1], validate=True) for link in links if link[0] != "#"]
		assert [p[-2:] for p in pictures] == [b"\x60\x82"] * 6 + [b"\xff\xd9"] + [b"\x60\x82"] * 6
		assert {f"r00{row}_c00{column}" for row in (1, 2) for column in range(4)} <= set(text)
		assert '"><script>document.write("ran")<\\script><img src=x>/tile_r001_c000.tif' in text
	EOF
}

@test "a browser finds no script in the page, and all of its parts" {
	command -v chromium >/dev/null || skip "chromium is not installed"
	need_plain_build
	page
	HOME=$PWD timeout 60 chromium --headless --no-sandbox --disable-gpu --disable-background-networking \
		--dump-dom "file://$PWD/page.html" >dom 2>log
	[[ $(grep -c '<polygon' dom) == 12 && $(grep -o '<img' dom | wc -l) == 12 ]]
	grep -q '&lt;script&gt;' dom
	run -1 grep -q '<script' dom
}

@test "a failure writes no file, and no input is overwritten" {
	graph >graph.mg
	refuses 1 a.png mg-report --html page.html --svg graph.svg -o figures graph.mg
	[[ ! -e page.html && ! -e graph.svg && ! -e figures ]]
	mg-report --html page.html --no-images graph.mg
	grep -q e.png page.html
	touch b.png
	refuses 1 "is an input" mg-report --svg ./b.png graph.mg
	refuses 1 "is an input" mg-report -o graph.mg graph.mg
	refuses 1 /dev/full mg-report --svg /dev/full graph.mg
	refuses 1 "four counts" mg-report graph.mg - <<<'pruned 1 x'
	refuses 1 "no tile records" mg-report <<<$'mg 1\nend'
}
