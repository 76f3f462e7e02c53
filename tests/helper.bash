# Loaded by every bats file. Each test runs in an empty folder of its own.
# shellcheck disable=SC2154 # bats sets status, output and stderr
bats_require_minimum_version 1.5.0

# Any stage fails its pipe, and any command fails its $(...).
set -o pipefail
shopt -s inherit_errexit

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit; pwd)
PATH=${MG_BIN:-$ROOT/build/bin}:$PATH

# Scans come from a build without sanitizers, where one is named, unless mg-synth itself is tested.
if [[ -n ${MG_PLAIN_SYNTH:-} && $BATS_TEST_FILENAME != */@(mg-synth|conventions).bats ]]; then
	mg-synth() { "$MG_PLAIN_SYNTH" "$@"; }
fi

# The shell drops the status of a <(...), and of a $(...) in an argument, in [[ ]] or after `local`.
# So a subshell that fails tells the test by a signal. `run` and conditions are exempt, as they are
# from the ERR trap. So is SIGPIPE, since a reader of <(...) need not read it all.
report_lost_failure() {
	if ((BASHPID != TEST_PROCESS && $1 != 128 + 13)); then
		echo "status $1 in a subshell, at $2" >>"$BATS_TEST_TMPDIR.lost"
		kill -USR1 "$TEST_PROCESS"
	fi
}

# A file that has a setup of its own begins it with this.
common_setup() {
	local bats_trap
	TEST_PROCESS=$BASHPID
	eval "bats_trap=($(trap -p ERR))"
	trap 'cat "$BATS_TEST_TMPDIR.lost"; exit 1' USR1
	# shellcheck disable=SC2064 # the trap of bats is put in now, and the rest is expanded later
	trap "${bats_trap[2]}"'; report_lost_failure "$BATS_ERROR_STATUS" "$BASH_SOURCE:$LINENO"' ERR
	cd "$BATS_TEST_TMPDIR" || return
}

setup() {
	common_setup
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

# holds CONDITION: a condition on finite numbers, such as "$rms < 0.1", is true. See holds.py.
holds() {
	echo "expected: $1"
	/usr/bin/python3 -ISB "$ROOT/tests/holds.py" "$@"
}

# finite [FILE...]: passes text on, and fails if it holds nan or inf, which awk compares wrongly.
finite() {
	awk '{ print } tolower($0) ~ /(^|[ \t=,])[-+]?(nan|inf)([ \t,]|$)/ {
		print "not finite: " $0 >"/dev/stderr"; bad = 1 } END { exit bad }' "$@"
}

# every CONDITION [FILE]: there is a line, and each has the fields that an awk condition names, and
# meets it.
every() {
	local last
	last=$(grep -oE '\$[0-9]+' <<<"\$0 $1" | tr -d '$' | sort -n | tail -n 1)
	finite "${2:--}" | awk "NF < $last || !($1)"' { print "fails: " $0; bad = 1 }
		END { if (!NR) print "no lines"; exit bad || !NR }'
}

# without_fingerprints [FILE]: a stream as release 0.1.0 wrote it. moved.bats tests those keys.
without_fingerprints() {
	sed -E 's/ (dark-)?fingerprint=[0-9a-f]{16}//g' "$@"
}

# figure NAME [FILE]: the value of the first NAME=VALUE in a file or standard input.
figure() {
	awk -v key="$1=" '!found { for (n = 1; n <= NF; n++) if (index($n, key) == 1) {
		print substr($n, length(key) + 1); found = 1; break } } END { exit !found }' "${2:--}"
}
