#!/usr/bin/env bats
# shellcheck disable=SC2154 # bats sets stderr
load helper
load layout

setup() {
	common_setup
	tiles s/{a,b,c}.png
	cat >in.mg <<-END
		tile a 0 0 100 50 s/a.png
		tile b 90 0 100 50 s/b.png
		tile c 0 45 100 50 s/c.png
		edge a b 1 0.93 91.25 -2.5
		transform a 0 0 trust=firm
		transform b 91.25 -2.6 trust=loose
	END
}

@test "Fiji's form" {
	mg-export --to fiji in.mg | diff - <(printf '%s\n' 'dim = 2' \
		'a.png; ; (0.0, 0.0)' 'b.png; ; (91.25, -2.6)' 'c.png; ; (0.0, 45.0)')
}

@test "MIST's form" {
	mg-export --to mist in.mg | diff - <(printf '%s\n' \
		'file: a.png; corr: 0.9300000000; position: (0, 3); grid: (0, 0);' \
		'file: b.png; corr: 0.9300000000; position: (91, 0); grid: (1, 0);' \
		'file: c.png; corr: -1.0000000000; position: (0, 48); grid: (0, 1);')
}

@test "the table's form" {
	mg-export --to csv in.mg | diff - <(printf '%s\n' file,x,y,unit,width,height,trust \
		a.png,0.0,0.0,px,100,50,firm b.png,91.25,-2.6,px,100,50,loose c.png,0.0,45.0,px,100,50,)
}

@test "each format reads back, from any folder" {
	mkdir -p far/away
	for format in fiji csv; do
		mg-export --to $format in.mg >s/out
		gives 'a:0,0 b:91.25,-2.6 c:0,45' s/out --pixel-size 3
		mg-export --to $format in.mg -o far/away/out
		grep -q '^\.\./\.\./s/b.png' far/away/out
		gives 'a:0,0 b:91.25,-2.6 c:0,45' far/away/out
	done
	mg-export --to mist in.mg -o far/out
	gives 'a:0,3 b:91,0 c:0,48' far/out --folder s
	mg-export --to mist in.mg --folder . >out
	gives 'a:0,3 b:91,0 c:0,48' out
}

@test "a mosaic from exported positions has the same bytes" {
	mg-synth --grid 2x2 --tile 100x80 dense scan >/dev/null
	mg-render scan/truth.mg -o direct.png
	mg-export --to csv scan/truth.mg -o out.csv
	mg-tiles out.csv | mg-render -o again.png
	cmp direct.png again.png
}

@test "awkward names read back, and stay text in a spreadsheet" {
	# shellcheck disable=SC2016 # the dollar is part of the name
	names=('=1+1.png' -a.png +b.png @c.png '#d.png' ' e.png' '"f", g.png' '$h i.png' 007 dim.png Größe.png)
	tiles "${names[@]/#/odd/}"
	for n in "${!names[@]}"; do
		echo "tile $n $((90 * n)) 0 100 50 odd/${names[n]// /%20}"
	done >odd.mg
	for format in fiji mist csv; do
		mg-export --to $format odd.mg >odd/out.$format
		mg-tiles odd/out.$format | awk '$1 == "tile" { print $3, $7 }' | sort -n |
			diff - <(awk '{ print $3, $7 }' odd.mg)
	done
	run -1 grep -E '^"?[-=+@0-9 ]' odd/out.csv
	grep -qF '"""f"", g.png",' odd/out.csv
	[[ $(head -c 3 odd/out.csv) == $'\xef\xbb\xbf' ]]
	grep -q '^\./dim.png' odd/out.fiji
}

@test "a name that the format cannot hold leaves no file" {
	tiles 's/a;b.png'
	echo 'tile a 1 2 100 50 s/a;b.png' >semi.mg
	refuses 1 "s/a;b.png: Fiji's format cannot hold" mg-export --to fiji semi.mg -o out
	refuses 1 "s/a;b.png: MIST's format cannot hold" mg-export --to mist semi.mg -o out
	[[ ! -e out ]]
	mg-export --to csv semi.mg -o out
	gives 'a;b:1,2' out
}

@test "a richer model is a warning in Fiji's and MIST's formats, and is kept in a table" {
	echo 'transform c 1 0.1 0 0 1 45 trust=firm' >>in.mg
	for format in fiji mist; do
		run -0 --separate-stderr mg-export --to $format in.mg
		[[ $stderr == *'holds only translations'*'up to 2.45 px'* ]]
	done
	mg-export --to fiji in.mg | grep -xF 'c.png; ; (2.45, 45.0)'
	echo 'lens -0.015' >>in.mg
	run -0 --separate-stderr mg-export --to fiji in.mg
	[[ $stderr == *lens* ]]
	run -0 --separate-stderr mg-export --to csv in.mg -o out
	[[ -z $stderr ]]
	places out
	has 'lens -0.015' 'transform c 1 0.1 0 0 1 45 trust=firm' 'transform b 91.25 -2.6 trust=loose'
}

@test "the series of one file" {
	/usr/bin/python3 "$ROOT/tests/described_tiffs.py"
	mg-tiles -q series >series.mg
	for format in fiji csv; do
		mg-export --to $format series.mg -o out
		mg-tiles -q out | grep -v ^layout | diff - <(grep -v ^layout series.mg)
	done
	refuses 1 'holds several tiles' mg-export --to mist series.mg
}

@test "a wrong call, an input as the output, and a full disk" {
	refuses 2 'expected --to' mg-export in.mg
	refuses 1 'in.mg: is an input' mg-export --to csv in.mg -o in.mg
	refuses 1 's/b.png: is an input' mg-export --to csv in.mg -o s/b.png
	refuses 1 'No space left' mg-export --to csv in.mg -o /dev/full
}
