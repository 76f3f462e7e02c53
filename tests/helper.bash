# Loaded by every bats file. Each test runs in an empty folder of its own.
# shellcheck disable=SC2154 # bats sets status, output and stderr
bats_require_minimum_version 1.5.0

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
PATH=${MG_BIN:-$ROOT/build/bin}:$PATH

# Scans come from a build without sanitizers, where one is named, unless mg-synth itself is tested.
if [[ -n ${MG_PLAIN_SYNTH:-} && $BATS_TEST_FILENAME != */@(mg-synth|conventions).bats ]]; then
	mg-synth() { "$MG_PLAIN_SYNTH" "$@"; }
fi

setup() {
	cd "$BATS_TEST_TMPDIR" || return
}

# Skips a test that needs the real scans and layouts, where MG_TEST_DATA does not name them.
need_data() {
	[[ -d ${MG_TEST_DATA:-}/scans ]] || skip "MG_TEST_DATA is not set"
}

# Skips a test that limits or measures memory, which a sanitizer's shadow would swamp.
need_plain_build() {
	[[ -z ${MG_SANITIZED:-} ]] || skip "the build has sanitizers"
}

# refuses STATUS TEXT COMMAND...: the command exits so, with one line of error that holds TEXT.
refuses() {
	run "-$1" --separate-stderr "${@:3}"
	echo "standard error: $stderr"
	[[ $stderr == *"$2"* && $stderr != *$'\n'* ]]
}

# holds CONDITION: an awk condition on numbers, such as "$rms < 0.1", is true.
holds() {
	echo "expected: $1"
	awk "BEGIN { exit !($1) }"
}

# figure NAME [FILE]: the value of the first NAME=VALUE in a file or standard input.
figure() {
	awk -v key="$1=" '!found { for (n = 1; n <= NF; n++) if (index($n, key) == 1) {
		print substr($n, length(key) + 1); found = 1; break } } END { exit !found }' "${2:--}"
}
