# Small typed streams, for the tests of the tools that need no images.

# tiles ID:X,Y...: tiles of 100x100 pixels at those positions.
tiles() {
	local tile position
	for tile in "$@"; do
		position=${tile#*:}
		echo "tile ${tile%:*} ${position/,/ } 100 100 ${tile%:*}.png"
	done
}

# square: four tiles that overlap by a fifth.
square() {
	tiles a:0,0 b:80,0 c:0,80 d:80,80
}

# lies FILE ID X Y [FROM]: the tile's translation, less that of FROM, is X Y to a hundredth.
lies() {
	local x y from_x=0 from_y=0
	read -r _ _ x y _ < <(grep "^transform $2 " "$1")
	[[ -z ${5:-} ]] || read -r _ _ from_x from_y _ < <(grep "^transform $5 " "$1")
	holds "($x - $from_x - $3) ^ 2 + ($y - $from_y - $4) ^ 2 < 1e-4"
}

# weight FILE I J K: prints it.
weight() {
	awk -v link="$2 $3 $4" '$1 == "weight" && $2 " " $3 " " $4 == link { print $5 }' "$1"
}

# against FOLDER [OPTION...]: compares standard input with the folder's truth, into the file result.
against() {
	mg-compare "${@:2}" "$1/truth.mg" - | tee result
}
