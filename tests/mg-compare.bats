load helper

# scan [AWK]: a 4x3 scan of 100x80 tiles. The statements may change x, y, or the whole transform t.
scan() {
	awk 'BEGIN { OFMT = CONVFMT = "%.9g"; for (n = 0; n < 12; n++) {
		x = n % 4 * 90; y = int(n / 4) * 70; t = keys = ""
		print "tile", n, x, y, 100, 80, "scan/" n ".png"
		'"${1:-}"'
		print "transform", n, (t == "" ? x " " y : t), keys } }'
}

@test "a shift of the whole mosaic is no error, unless --motion none" {
	scan >a.mg
	scan 'x += 3; y -= 4' >b.mg
	run -0 mg-compare a.mg b.mg
	[[ $output == "tiles=12 placed=12 rms=0.0000 median=0.0000 worst=0.0000 seam=0.0000 firm=0 betrayed=0 unmatched=0" ]]
	run -0 mg-compare --motion none a.mg - <b.mg
	[[ $output == "tiles=12 placed=0 rms=5.0000 median=5.0000 worst=5.0000 seam=0.0000 "* ]]
}

@test "each motion removes its own kind, and the one before it does not" {
	scan >a.mg
	local poorer=translation
	while read -r motion a b c d g; do
		scan "t = $a \" \" ($b) \" \" ($a * x + $b * y) \" \" $c \" \" $d \" \" ($c * x + $d * y) \
			\" \" $g \" 0 \" (1 + $g * x)" >b.mg
		holds "$(mg-compare --motion "$motion" a.mg b.mg | figure worst) < 0.001"
		holds "$(mg-compare --motion "$poorer" a.mg b.mg | figure rms) > 1"
		poorer=$motion
	done <<-EOF
		rigid 0.8 -0.6 0.6 0.8 0
		similarity 0.9 -0.6 0.6 0.9 0
		affine 1.1 0.1 0 0.9 0
		homography 1 0 0 1 0.0004
	EOF
}

@test "misplaced tiles do not move the others, even when they are most" {
	scan >a.mg
	scan 'if (n > 4) { x += 7 * n; y -= n * n }' >b.mg
	for motion in translation rigid affine; do
		mg-compare --list --motion $motion a.mg b.mg >list
		[[ $(grep -c error=0.0000 list) == 5 ]]
		grep -x 'tile=5 error=43.0116 dx=35.0000 dy=-25.0000' list
	done
}

@test "seam is the RMS over side neighbours, and --tolerance decides what is placed" {
	scan >a.mg
	scan 'if (n == 5) x += 2' >b.mg
	holds "($(mg-compare a.mg b.mg | figure seam) - 2 * sqrt(4 / 17)) ^ 2 < 1e-8"
	[[ $(mg-compare a.mg b.mg | figure placed) == 11 ]]
	[[ $(mg-compare --tolerance 2.5 a.mg b.mg | figure placed) == 12 ]]
}

@test "a tile that grows about its centre is off by the RMS over its area" {
	scan >a.mg
	scan 'if (n == 5) t = "1.1 0 " (x - 4.95) " 0 1.1 " (y - 3.95)' >b.mg
	holds "($(mg-compare a.mg b.mg | figure worst) - 0.1 * sqrt((100^2 + 80^2) / 12)) ^ 2 < 1e-8"
}

@test "the lens counts" {
	scan >a.mg
	{ scan; echo lens 0.05; } >b.mg
	holds "$(mg-compare a.mg b.mg | figure rms) > 0.9 && $(mg-compare a.mg b.mg | figure seam) > 2"
	[[ $(mg-compare b.mg b.mg | figure seam) == 0.0000 ]]
}

@test "a firm tile over 3 px off is betrayed, whichever stream says that it is firm" {
	scan >a.mg
	scan 'keys = n < 8 ? "trust=firm" : "trust=loose"; x += (n == 0) * 2.9 + (n == 1 || n == 9) * 3.1' >b.mg
	[[ $(mg-compare a.mg b.mg) == *" firm=8 betrayed=1 "* ]]
	[[ $(mg-compare b.mg a.mg) == *" firm=8 betrayed=1 "* ]]
}

@test "tiles pair by file name when the IDs differ or are dealt otherwise" {
	scan >a.mg
	scan | awk '{ $2 = 11 - $2; sub("scan/", "other/") } 1' >b.mg
	[[ $(mg-compare a.mg b.mg) == "tiles=12 placed=12 "* ]]
	scan | awk '$2 != 3 { $2 = "t" $2; print }' >b.mg
	[[ $(mg-compare a.mg b.mg) == "tiles=11 placed=11 "*" unmatched=1" ]]
}

@test "tiles pair by ID when the files differ or share one name" {
	scan | sed 's/.png/-dapi.png/' >a.mg
	scan | sed 's|.png|/image.png|' >b.mg
	[[ $(mg-compare a.mg b.mg) == "tiles=12 placed=12 "* ]]
	[[ $(mg-compare b.mg b.mg) == "tiles=12 placed=12 "* ]]
}

@test "bare transforms, and tiles without transforms, will do" {
	scan 'if (n == 5) y += 6' | grep ^transform >bare.mg
	scan | grep ^tile >tiles.mg
	[[ $(mg-compare tiles.mg bare.mg) == "tiles=12 placed=11 "*" worst=6.0000 seam="* ]]
	[[ $(mg-compare --motion homography bare.mg bare.mg) == *" worst=0.0000 firm="* ]]
	echo transform a 5 5 >one.mg
	[[ $(mg-compare --motion affine one.mg - <<<'transform a 1 2') == "tiles=1 placed=1 "* ]]
}

@test "--specimen leaves out empty tiles" {
	scan | sed '/^tile [01] /s/$/ specimen=0/' >a.mg
	scan 'if (n < 2) x += 9' >b.mg
	[[ $(mg-compare a.mg b.mg) == "tiles=12 placed=10 "* ]]
	[[ $(mg-compare --specimen a.mg b.mg) == "tiles=10 placed=10 "*" unmatched=0" ]]
	sed '/^tile/s/$/ specimen=0/' b.mg >empty.mg
	refuses 1 "no tile shows specimen" mg-compare --specimen empty.mg b.mg
}

@test "the pipe is read before a file that its first stage writes" {
	# More than a pipe holds, so the file is not there until the pipe has been read from.
	late() {
		seq -f '# wait %g' 200000
		scan | tee "$1"
	}
	[[ $(late a.mg | mg-compare a.mg -) == "tiles=12 placed=12 "* ]]
	[[ $(late b.mg | mg-compare - b.mg) == "tiles=12 placed=12 "* ]]
}

@test "bad input and wrong calls are refused" {
	scan >a.mg
	echo transform other 0 0 >b.mg
	refuses 1 "a.mg and b.mg: no tile" mg-compare a.mg b.mg
	refuses 1 missing.mg mg-compare a.mg missing.mg
	{ echo mg 1; scan; } >cut.mg
	refuses 1 cut.mg mg-compare a.mg cut.mg
	run -2 mg-compare - -
	run -2 mg-compare a.mg
	run -1 bash -c 'mg-compare a.mg a.mg >/dev/full'
}
