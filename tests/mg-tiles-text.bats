#!/usr/bin/env bats
# Layout files, as programs write them and as people save them.
# shellcheck disable=SC2154 # bats sets stderr
load helper
load layout

CLEAN='a:0,0 b:90.5,-2 c:1234.25,45'

setup() {
	common_setup
	tiles s/{a,b,c}.png
}

# layout TEXT: writes s/layout, with printf's escapes.
layout() {
	printf '%b' "$1" >s/layout
}

# all_clean TEXT...: each is the clean layout.
all_clean() {
	local text
	for text; do
		layout "$text"
		gives "$CLEAN" s/layout
	done
}

# rejects MESSAGE TEXT
rejects() {
	layout "$2"
	refuses 1 "$1" mg-tiles s/layout
}

@test "Fiji's dialects" {
	all_clean '# note\ndim = 2\n\na.png; ; (0.0, -0.0)\nb.png; ; (90.5, -2)\nc.png; ; (1.23425E3, 45)\n' \
		'dim=2\nc.png;;(1234.25,45);\na.png;7;(.0,0)\n  b.png ; ; ( 90.5 , -2 )' \
		'dim = 3\na.png; ; (0, 0, 7)\nb.png; ; (90.5, -2, 7.0)\nc.png; ; (1234.25, 45, 7)\n' \
		'My scan\nDIM = 2;;\n;;\n"A.PNG";"";"(0,0, 0,0)"\n"b.png; ; (90,5, -2,0)"\n.\\c.png;;(1234,25; 45)\n'
	has 'layout source=file' 'tile c 1234.25 45 100 50 s/c.png'
}

@test "names with blanks, brackets and folders, or that begin with dim" {
	tiles 's/dim = 1 (a).png' 's/in it/100%.png'
	layout 'dim = 2\ndim = 1 (a).png; ; (0, 0)\nin it/100%.png; ; (90, 0)\n'
	places s/layout
	grep -q ' s/dim%20=%201%20(a).png fingerprint=' out.mg
	grep -q ' s/in%20it/100%25.png fingerprint=' out.mg
}

@test "faults in a Fiji file name their line" {
	rejects 'layout:3: z is 1 here and 0 above; dim = 3 is read only when all tiles share a plane' \
		'dim = 3\na.png; ; (0, 0, 0)\nb.png; ; (9, 0, 1)\n'
	rejects "layout:2: x: 'NaN' is not a finite number" 'dim = 2\na.png; ; (NaN, 0)\n'
	rejects "layout:2: y: '1e999' is not a finite number" 'dim = 2\na.png; ; (0, 1e999)\n'
	rejects 'layout:2: x: 1e+30 is beyond the limit' 'dim = 2\na.png; ; (1e30, 0)\n'
	rejects 'layout:2: expected x and y' 'dim = 2\na.png; ; (1,5,2,5)\n'
	rejects 'layout:3: expected a tile' 'dim = 2\na.png; ; (0, 0)\nb.png; ; (90, 4'
	rejects 'layout:3: s/a.png is listed more often' 'dim = 2\na.png; ; (0, 0)\na.png; ; (9, 0)\n'
	rejects 'layout:2: s/d.png: no such file' 'dim = 2\nd.png; ; (0, 0)\n'
	rejects "layout:1: dim is '4'" 'dim = 4\n'
	rejects 'lists no tile' 'dim = 2\n'
	rejects 'is not a layout' ''
	rejects 'is not text' 'dim = 2\n\0\0'
}

@test "all-zero positions mean unknown" {
	tiles s/r{1_c1,1_c2,2_c1}.png
	layout 'dim = 2\nr2_c1.png; ; (0, 0)\nr1_c1.png; ; (0.0, -0.0)\nr1_c2.png; ; (0, 0)\n'
	gives 'r1_c1:0,0 r1_c2:80,0 r2_c1:0,40' s/layout --overlap 20
	[[ $(figure unsettled out.mg) == axes ]]
}

@test "stated positions take flips, but no grid" {
	layout 'a.png; ; (0, 0)\nb.png; ; (90, 40)\n'
	gives 'a:90,0 b:0,40' s/layout --order top-right
	gives 'a:0,90 b:40,0' s/layout --order columns-bottom-left
	refuses 1 'states positions' mg-tiles s/layout --overlap 20
}

@test "MIST's positions" {
	all_clean 'file: a.png; corr: -1,0000000000; position: (0, 0); grid: (0, 0);

FILE:b.png;corr:4.0;position:(90.5,-2);grid:(1,0)
"file: c.png"; corr: NaN; position: (1234.25, 45); grid: (1, 1);\n' \
		'"file: a.png";" corr: 1";" position: (0, 0)"\nfile: b.png\t position: (90.5, -2)
"position: (1234.25, 45)",file: c.png,\n'
	rejects 'layout:2: expected a tile' 'file: a.png; position: (0, 0);\nfile: b.png; position: (9'
}

@test "tables as spreadsheets save them" {
	all_clean 'file,x,y\na.png,0,0\nb.png,90.5,-2\nc.png,1234.25,45\n' \
		'Y_pos\tnote\tX_POS\tFile Name\n0\t\t0\ta.png\n-2\tx, y\t90.5\tb.png\n45\t\t1234.25\tc.png' \
		'sep=;\nScan of 3 May;;\n;;\nName;X;Y\na.png;0;0\n\nb.png;90,5;-2\nc.png;1.234,25;45\n;;\n' \
		'"file","x","y","note"\n"a.png","0","0","two\nlines"\n="b.png", "90.5" ,\xe2\x88\x922,\nc.png,"1,234.25",45' \
		',x,y\n,-,-\na.png,0,0\n# a comment\nb.png,90.5,-2\ny,x,file\n45,1 234.25,c.png\n' \
		'# file,stage x,x\xef\xbc\x88px\xef\xbc\x89,y [pixels]\na.png,5,0,0\nb.png,6,90.5,-2\nc.png,7,1234.25,45\n'
}

@test "any encoding and line ending" {
	text='file,x,y\na.png,0,0\nb.png,90.5,-2\nc.png,1234.25,45\n'
	all_clean "\xef\xbb\xbf$text" "${text//\\n/\\r\\n}\x1a" "${text//\\n/\\r}"
	for encoding in UTF-16 UTF-16LE UTF-16BE UTF-32 UTF-32BE; do
		printf '%b' "$text" | iconv -t $encoding >s/layout
		gives "$CLEAN" s/layout
	done
}

@test "names in a legacy code page, decomposed, or from another machine" {
	tiles s/Größe.png s/срез.png s/sub/d.png 's/e f.png'
	for name in 'e\xc2\xa0f.png=e%20f.png' 'Gr\xf6\xdfe.png=Größe.png' '\xf1\xf0\xe5\xe7.png=срез.png' 'Gro\xcc\x88ße.png=Größe.png' \
		'SUB\\D.png=sub/d.png' 'C:\\Data\\scan\\sub\\d.png=sub/d.png' '/gone/a.png=a.png' 's/a.png=a.png'; do
		layout "file,x,y\n${name%=*},0,0\n"
		places s/layout
		grep -q " s/${name#*=} fingerprint=" out.mg
	done
	rejects 's/sub/a.png: no such file' 'file,x,y\nsub/a.png,0,0\n'
	rejects 'save the layout as UTF-8' 'file,x,y\n\xe4.png,0,0\n'
}

@test "ambiguous and broken tables are refused with the cause" {
	rejects "layout:3: x: the mark in '1,234' may set off decimals or thousands" 'file\tx\ty\na.png\t0\t0\nb.png\t1,234\t0\n'
	rejects "the mark in '1.234' may" 'file;x;y\na.png;0;0\nb.png;1.234;0\n'
	rejects "the mark in '1.234' may" 'file\tx\ty\na.png\t90\t0\nb.png\t1.234\t0\n'
	rejects 'layout:2: 4 cells under 3 headings' 'file,x,y\na.png,90,5,0\n'
	rejects 'layout:2: y is missing' 'file,x,y\na.png,90\n'
	rejects 'layout:2: a quote is not closed' 'file,x,y\n"a.png,90,0\n'
	rejects "'X' is a second column for one axis" 'file,x,y,X\na.png,0,0,0\n'
	rejects "'1.2.3' is not a finite number" 'file,x,y\na.png,1.2.3,0\n'
	rejects "'yards' is not a unit" 'file,x,y,unit\na.png,1,0,yards\n'
}

@test "positions in nm, mm or pixels, and units mixed in one file" {
	for text in 'file,x (nm),y (nm)\na.png,0,0\nb.png,45000,0\nc.png,0,20000' \
		'file,Stage X [mm],YPosition\xb5m\na.png,7,100\nb.png,7.0450,100\nc.png,7,120' \
		'file,x,y\n,(mm),mm\na.png,0,0\nb.png,0.045,0\nc.png,0,0.02' \
		'file,x,y\na.png,0,0\nb.png,45,0\nc.png,0,20' \
		'file,x,y,unit\na.png,0,0,m\nb.png,90,0,px\nc.png,0 µm,0.02 mm,nm'; do
		layout "$text"
		gives 'a:0,0 b:90,0 c:0,40' s/layout --pixel-size 0.5
		has 'pixel 0.5 0.5'
	done
	refuses 1 'mixes pixels and lengths; give --pixel-size' mg-tiles s/layout
}

@test "stage units without a pixel size are left for mg-survey" {
	for text in 'file,x_um,y_um\na.png,0,0\nb.png,45,0' 'file,x,y\na.png,0,0\nb.png,0.045,0'; do
		layout "$text"
		gives 'a:0,0 b:90,0' s/layout
		[[ $(figure unsettled out.mg) == axes,scale ]]
		run -1 grep ^pixel out.mg
	done
	layout 'file,x,y\na.png,0,0\nb.png,900,0'
	run -0 --separate-stderr places s/layout
	[[ $output == 'a:0,0 b:900,0' && $stderr == *'give --pixel-size' ]]
}

@test "a table without names, and one with channels" {
	layout 'tile,y,x\n0,0,0\n1,-2,90.5\n2,45,1234.25\n'
	gives "$CLEAN" s/layout
	rejects 'has no column of file names, and s holds 3 tiles for its 1 rows' 'x,y\n0,0\n'
	tiles g/r{1,2}_c1.png s/d.png
	layout 'col,row,x,y\n0,1,3,44\n0,0,0,0\n'
	gives 'r1:0,0 r2:3,44' s/layout --folder g
	layout 'file,x,y,channel\na.png,0,0,GFP\nb.png,0,0,DAPI\nc.png,90,0,GFP\nd.png,90,0,DAPI\n'
	gives 'b:0,0 d:90,0' s/layout
	has 'channel 1 DAPI' 'plane d 2 s/c.png'
}

@test "a folder's layout file is found, and the user's comes before a result" {
	echo 'file: a.png; corr: 1; position: (1, 0); grid: (0, 0);' >s/img-global-positions-0.txt
	cp s/img-{global,relative}-positions-0.txt
	gives 'a:1,0' s
	echo 'a.png; ; (2, 0)' >s/TileConfiguration.registered.txt
	gives 'a:2,0' s
	printf 'file,x,y\na.png,3,0\nb.png,90,0\n' | tee s/one.csv >s/two.csv
	refuses 1 'several layouts; give one of them, such as s/one.csv or s/two.csv' mg-tiles s
	rm s/two.csv
	gives 'a:3,0 b:90,0' s
	echo 'c.png,oops,0' >>s/one.csv
	refuses 1 'one.csv:4: x' mg-tiles -q s
	echo 'a.png; ; (4, 0)' >s/tileconfiguration.TXT
	gives 'a:4,0' s
}

@test "a layout through a pipe, or in another folder" {
	gives 'a:1,2' - <<<'s/a.png; ; (1, 2)'
	gives 'a:1,2' <(echo 'a.png; ; (1, 2)') --folder s
}

@test "--skip-unreadable passes a missing tile" {
	layout 'a.png; ; (0, 0)\ngone.png; ; (90, 0)\nc.png; ; (0, 45)\n'
	run -0 --separate-stderr places s/layout --skip-unreadable
	[[ $output == 'a:0,0 c:0,45' && $stderr == *'layout:2: s/gone.png: no such file; skipping'* ]]
}

@test "input past a limit is refused in little memory and time" {
	need_plain_build
	limited() (ulimit -v 150000 -t 5 || exit; mg-tiles -j 1 "$@")
	refuses 1 'a line is longer than the limit' limited /dev/zero
	head -n 2100000 <(yes 'a;;(1,1)') >many.txt
	refuses 1 'more than the limit of 2000000 tiles' limited many.txt
	truncate -s 1T huge.txt
	refuses 1 'larger than the limit of 256 MiB' limited huge.txt
	{ echo '<OME>'; head -n 1000000 <(yes '<a>'); } >deep.xml
	refuses 1 'deep.xml:65: the XML nests deeper than the limit of 64' limited deep.xml
	echo '<!DOCTYPE OME [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]><OME>&b;</OME>' >bomb.xml
	refuses 1 'has a DOCTYPE' limited bomb.xml
	echo '<OME><Image><Pixels SizeC="2000000000"/></Image></OME>' >wide.xml
	refuses 1 'SizeC' limited wide.xml
	printf 'P5 60000 60000 255\n' >s/a.png
	refuses 1 limit limited s/a.png
	tiles "s/$(printf '1%.0s' {1..200}).png"
	refuses 1 'no file fits' limited s --pattern '{*}1{*}1{*}1{*}1{*}1{*}1{*}1{*}1{*}1{*}{i}.tif'
}
