#!/usr/bin/env bats
# The shape of lib/, as share/doc/developing.md draws it.
# shellcheck disable=SC2154 # bats sets stderr
load helper

# A folder may use those of earlier words. Folders that share a word do not use each other.
LAYERS=(base math graph image stream formats signal scan stage layout solve
	'survey correlate match refine flatfield' render output report)

# misplaced LIB: prints each #include that goes against that order. synth/ simulates scans for the
# others to be tested on, so it must share nothing with them past formats/.
misplaced() {
	grep -rHo --include='*.[ch]' '^#include "[^"]*"' "$1" |
		awk -F '[:"]' -v lib="$1/" -v layers="$(IFS=,; echo "${LAYERS[*]}")" 'BEGIN {
			for (n = split(layers, layer, ","); n; n--)
				for (k = split(layer[n], folder, " "); k; k--) rank[folder[k]] = n
		} {
			split(substr($1, length(lib) + 1), from, "/")
			split($3, to, "/")
			limit = from[1] == "synth" ? rank["formats"] + 1 : from[1] in rank ? rank[from[1]] : 0
			if (!limit || (to[1] != from[1] && !(to[1] in rank && rank[to[1]] < limit))) print $1, $3
		}'
}

@test "each folder uses only those below it" {
	misplaced "$ROOT/lib" | diff /dev/null -
}

@test "a use of a later folder, of a fellow or from an unknown folder would be noticed" {
	mkdir -p lib/{base,survey,synth,solve/deep,new}
	echo '#include "math/a.h"' >lib/base/up.c
	echo '#include "match/a.h"' >lib/survey/fellow.h
	echo '#include "signal/a.h"' >lib/synth/shared.c
	echo '#include "base/a.h"' >lib/new/unknown.c
	printf '#include "%s/a.h"\n' base solve stage >lib/solve/deep/right.c
	[[ $(misplaced lib | sed 's,.*/\(.*\)\.[ch] .*,\1,' | sort | xargs) == 'fellow shared unknown up' ]]
}

@test "the solver and the stage know no pixels" {
	run -1 grep -rE '#include "(image|formats|signal|scan)/' "$ROOT"/lib/{solve,stage}
}

@test "no folder has over 16 source files" {
	find "$ROOT/lib" -name '*.c' -printf '%h\n' | sort | uniq -c >counts
	# shellcheck disable=SC2016 # awk's field
	every '$1 <= 16' counts
}

@test "all headers compile together, so no name has two meanings" {
	find "$ROOT/lib" -name '*.h' -printf '#include "%P"\n' | sort >all.c
	holds "$(wc -l <all.c) > 100"
	read -ra flags < <(sed -n 's/^compile: //p' "$(dirname "$(command -v mg-tiles)")/../library-flags")
	cc -std=c11 -D_XOPEN_SOURCE=700 -D_DEFAULT_SOURCE -Werror -fsyntax-only -I"$ROOT/lib" "${flags[@]}" all.c
}
