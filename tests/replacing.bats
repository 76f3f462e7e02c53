#!/usr/bin/env bats
# The rule of mgstitch(7) on which files a tool may replace.
# shellcheck disable=SC2154,SC2317 # bats sets stderr; each_writer calls the checks
load helper

# Each is a command that writes the file named last.
WRITERS=(
	'mg-render s.mg -o out.'{ome.tif,tif,png,jpg,pnm}
	'mg-report s.mg '{'--html out.html','--svg out.svg',{'',--summary,'--list '{edges,tiles}}' -o out.txt'}
	'mg-export s.mg --to '{fiji,mist,csv,stream}' -o out.txt'
	'mg-flatfield s.mg -o out.tif'
	'mg-stitch simulated '{'-o out.png','--save out.mg'}
	'mg-synth --grid 1x1 --tile 64x64 dense other --scene out.png'
)

setup_file() {
	cd "$BATS_FILE_TMPDIR" || return
	mg-synth --grid 3x2 --tile 200x160 --overlap 25 dense simulated >/dev/null
	mg-stitch -q simulated >s.mg
}

setup() {
	common_setup
	cp -r "$BATS_FILE_TMPDIR"/{simulated,s.mg} .
}

teardown() {
	[[ -z $(find "$BATS_TEST_TMPDIR" -name '.mg-*') ]]
}

# each_writer FUNCTION: calls it for each writer, with the command in $words and its file in $file.
each_writer() {
	local writer
	for writer in "${WRITERS[@]}"; do
		echo "$writer"
		read -ra words <<<"$writer"
		file=${words[-1]}
		rm -rf out.* other
		"$1"
	done
}

# As a copy does, or a file system with no extended attributes.
lose_stamp() {
	cat "$1" >copy
	mv copy "$1"
}

need_stamps() {
	touch probe
	/usr/bin/python3 -c 'import os; os.setxattr("probe", "user.probe", b"")' ||
		skip "the file system has no extended attributes"
}

@test "no tool replaces a file that mgstitch did not write" {
	check() {
		echo 'my notes' >"$file"
		refuses 1 "$file: is not known as" "${words[@]}" -q
		[[ $(cat "$file") == 'my notes' ]]
	}
	each_writer check
}

@test "every tool replaces its own file, a copy of it, and an empty one" {
	check() {
		touch "$file"
		"${words[@]}" >/dev/null
		[[ -s $file ]]
		"${words[@]}" >/dev/null
		lose_stamp "$file"
		"${words[@]}" >/dev/null
	}
	each_writer check
}

@test "no tool replaces a write-protected file, even its own" {
	check() {
		"${words[@]}" >/dev/null
		chmod a-w "$file"
		before=$(stat -c %i "$file")
		refuses 1 "$file: is write-protected" "${words[@]}" -q
		[[ $(stat -c %i "$file") == "$before" ]]
	}
	each_writer check
}

@test "a file with a mark of ours is known by its content alone, whatever it shows" {
	mg-synth --grid 2x2 --tile 700x500 --pixels rgb8 dense second >/dev/null
	mg-stitch -q second >second.mg
	check() {
		case ${words[*]} in *.pnm | *fiji* | *mist* | mg-s*) return ;; esac
		"${words[@]/s.mg/second.mg}" >/dev/null
		lose_stamp "$file"
		cp "$file" before
		"${words[@]}" >/dev/null
		run -1 cmp -s "$file" before
	}
	each_writer check
}

@test "a file with no mark is known by its stamp, until another program changes it" {
	need_stamps
	mg-render s.mg -o a.pnm
	mg-render s.mg -o a.pnm --scale 0.5
	printf x | dd of=a.pnm bs=1 seek=100 conv=notrunc status=none
	touch -d '1 minute' a.pnm
	refuses 1 'a.pnm: is not known as a mosaic' mg-render s.mg -o a.pnm --scale 0.5
}

@test "a mosaic that another program has saved is the user's" {
	for ending in png jpg tif; do
		mg-render s.mg -o "a.$ending"
		convert "a.$ending" -negate "a.$ending"
		cp "a.$ending" kept
		refuses 1 'is not known as a mosaic' mg-render s.mg -o "a.$ending"
		cmp "a.$ending" kept
	done
	mg-export --to csv s.mg | sed '1s/$/,cells/' >counts.csv
	refuses 1 'is not known as a list of positions' mg-export --to csv s.mg -o counts.csv
}

@test "one kind of output does not replace another" {
	cp s.mg saved.mg
	mg-render s.mg -o a.tif
	refuses 1 'is not known as a report' mg-report s.mg -o saved.mg
	refuses 1 'is not known as a stream' mg-stitch simulated --save a.tif
	refuses 1 'is not known as a flat or dark frame' mg-flatfield s.mg -o a.tif
}

@test "an input stays even if mgstitch wrote it, under any name and on standard input" {
	mg-render s.mg -o a.tif --region 0,0,200,160
	cp a.tif kept.tif
	ln a.tif hard.tif
	ln -s a.tif soft.tif
	for name in a.tif hard.tif soft.tif; do
		refuses 1 "$name: is an input" mg-render -o "$name" <<<'tile a 0 0 200 160 a.tif'
	done
	refuses 1 'is an input' mg-render s.mg --flat a.tif -o a.tif
	refuses 1 'is an input' mg-render -o a.tif < <(cat s.mg - <<<'flatfield 1 a.tif')
	refuses 1 'is an input' mg-render -o a.tif --only-channel 1 < <(cat s.mg - <<<'plane r000_c000 2 a.tif')
	cmp a.tif kept.tif
	cp s.mg kept.mg
	for command in 'mg-report --html' 'mg-report -o' 'mg-export --to csv -o' 'mg-export --to stream -o'; do
		read -ra words <<<"$command"
		# shellcheck disable=SC2094 # that is the mistake which is tested
		refuses 1 's.mg: is an input' "${words[@]}" s.mg <s.mg
		refuses 1 's.mg: is an input' "${words[@]}" s.mg s.mg
	done
	cmp s.mg kept.mg
}

@test "a plane that the run does not use stays, even if mg-render made it" {
	mkdir stack
	for tile in simulated/*.tif; do
		cp "$tile" "stack/$(basename "$tile" .tif)_z1.tif"
		cp "$tile" "stack/$(basename "$tile" .tif)_z2.tif"
	done
	rm stack/tile_r001_c001_z2.tif
	mg-render -o stack/tile_r001_c001_z2.tif <<<'tile a 0 0 200 160 simulated/tile_r001_c001.tif'
	cp -r stack kept
	run -1 --separate-stderr mg-stitch stack -o stack/tile_r000_c000_z2.tif
	[[ $stderr == *'is not known as a mosaic'* ]]
	run -1 --separate-stderr mg-stitch stack -o stack/tile_r001_c001_z2.tif
	[[ $stderr == *'is named and sized like the tile'* ]]
	diff -r stack kept
}

@test "mg-stitch refuses an output before it reads the scan" {
	echo mine | tee a.png a.mg b.mg.flat.tif >/dev/null
	refuses 1 'a.png: is not known' mg-stitch missing -o a.png
	refuses 1 'a.mg: is not known' mg-stitch missing --save a.mg
	refuses 1 'b.mg.flat.tif: is not known' mg-stitch missing --flatfield --save b.mg
}

@test "mg-flatfield writes no frame if it may not write them all" {
	echo mine >flat-dark.tif
	refuses 1 'flat-dark.tif: is not known' mg-flatfield s.mg -o flat.tif
	[[ ! -e flat.tif ]]
}

@test "correlation surfaces spare the user's pictures" {
	mg-correlate --surface surfaces s.mg >/dev/null
	mg-correlate --surface surfaces s.mg >/dev/null
	echo mine >surfaces/r000_c000+r000_c001.png
	refuses 1 'is not known as a correlation surface' mg-correlate --surface surfaces s.mg
	[[ $(cat surfaces/r000_c000+r000_c001.png) == mine ]]
}

@test "an OME-Zarr is replaced only while all of it is ours" {
	mg-render s.mg -o ours.zarr --scale 2
	mg-render s.mg -o ours.zarr
	for added in labels/cells/0 0/.zattrs 0/0/0/notes.txt 0/0/0/9/9; do
		rm -rf a.zarr kept
		cp -r ours.zarr a.zarr
		mkdir -p "$(dirname "a.zarr/$added")"
		echo mine >"a.zarr/$added"
		cp -r a.zarr kept
		refuses 1 'which mgstitch did not write' mg-render s.mg -o a.zarr
		refuses 1 'which mgstitch did not write' mg-render s.mg -o a.zarr --shard 1/2
		diff -r a.zarr kept
	done
	cp -r ours.zarr annotated.zarr
	/usr/bin/python3 -c 'import zarr; zarr.open("annotated.zarr").attrs["patient"] = 7'
	refuses 1 'is not known as an OME-Zarr' mg-render s.mg -o annotated.zarr
	echo mine >file.zarr
	refuses 1 'is not known as an OME-Zarr' mg-render s.mg -o file.zarr
	chmod a-w ours.zarr/0/0/0/0
	refuses 1 'is write-protected' mg-render s.mg -o ours.zarr
}

@test "finishing shards removes their parts, and nothing else" {
	mg-render s.mg -o a.zarr --shard 1/2 --outlines
	mkdir a.zarr.parts/0123456789abcdef
	echo mine | tee a.zarr.parts/{notes.txt,0123456789abcdef.1} >a.zarr.parts/0123456789abcdef/notes.txt
	mg-render s.mg -o a.zarr --shard 1/1
	mg-render s.mg -o a.zarr --finish 1
	[[ $(cd a.zarr.parts; echo *) == '0123456789abcdef 0123456789abcdef.1 notes.txt' ]]
	[[ -s a.zarr.parts/0123456789abcdef/notes.txt ]]
}

@test "mg-synth replaces its own scan, with or without fingerprints, and no other" {
	simulate() { mg-synth --grid 3x2 --tile 100x80 --seed 2 dense "$@"; }
	for folder in old tile layout; do cp -r simulated "$folder"; done
	without_fingerprints simulated/truth.mg >old/truth.mg
	simulate simulated >/dev/null
	simulate old >/dev/null
	diff -r -x truth.mg simulated old

	echo mine >tile/tile_r001_c002.tif
	echo '# my correction' >>layout/TileConfiguration.txt
	mkdir real truth
	convert -size 8x8 xc:gray real/img_1.png
	echo 'tile a 0 0 8 8 a.png' >truth/truth.mg
	for folder in tile layout real truth; do
		cp -r "$folder" kept
		refuses 1 "$folder" simulate "$folder"
		diff -r "$folder" kept
		rm -r kept
	done
}
