# Small pictures to and from text, for the tests of drawing.

# pgm FILE WIDTH HEIGHT TOP EXPRESSION: a grey tile, whose value is an awk expression in x and y.
pgm() {
	awk "BEGIN { print \"P2\", $2, $3, $4
		for (y = 0; y < $3; y++) for (x = 0; x < $2; x++) print int($5) }" >"$1"
}

# rows: a PNM from standard input as numbers, a line for each row.
rows() {
	local kind width top size
	read -r kind && read -r width _ && read -r top || return
	size=$((top > 255 ? 2 : 1))
	[[ $kind == P5 ]] || width=$((3 * width))
	od -An -v --endian=big "-tu$size" "-w$((width * size))" | tr -s ' ' | cut -c2-
}

# values: the distinct values in a PNM from standard input, rising, on one line.
values() {
	rows | awk '{ for (n = 1; n <= NF; n++) seen[$n] } END { for (v in seen) print v }' | sort -n |
		xargs
}

# lattice COLUMNS ROWS STEP SIDE FILE: tile records that all name one square file.
lattice() {
	awk -v columns="$1" -v rows="$2" -v step="$3" -v side="$4" -v file="$5" 'BEGIN {
		for (n = 0; n < columns * rows; n++)
			printf "tile %d %.2f %.2f %d %d %s\n", n, n % columns * step, int(n / columns) * step,
				side, side, file }'
}

# peak COMMAND...: its most memory in use, in MiB.
peak() {
	/usr/bin/time -f %M -o peak.txt "$@" || return
	echo $(($(<peak.txt) / 1024))
}

# Reads pictures with other people's libraries; see its opening lines.
pictures() {
	/usr/bin/python3 -B "$ROOT/tests/pictures.py" "$@"
}
