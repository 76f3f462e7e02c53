# For the tests of mg-tiles and mg-export, which need files but no content.

# sized WIDTH HEIGHT NAME...: black images. The content tells the format, so any name will do.
sized() {
	local name
	for name in "${@:3}"; do
		[[ $name != */* || -d ${name%/*} ]] || mkdir -p "${name%/*}"
		printf 'P5 %d %d 255\n%*s' "$1" "$2" $(($1 * $2)) '' >"./$name"
	done
}

tiles() {
	sized 100 50 "$@"
}

# places ARGUMENT...: runs mg-tiles, keeps its stream in out.mg, and prints "ID:X,Y" for each tile.
places() {
	mg-tiles "$@" >out.mg || return
	awk '$1 == "tile" { printf "%s%s:%s,%s", n++ ? " " : "", $2, $3, $4 }' out.mg
}

# gives PLACES ARGUMENT...: that is what `places` prints.
gives() {
	local got
	got=$(places "${@:2}") || return
	echo "mg-tiles ${*:2}: $got"
	[[ $got == "$1" ]]
}

# has LINE...: each is a whole line of out.mg.
has() {
	local line
	(($#)) || return
	for line; do
		grep -qxF -e "$line" <(without_fingerprints out.mg) || { echo "no '$line' in:"; cat out.mg; return 1; }
	done
}
