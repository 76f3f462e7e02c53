#!/usr/bin/env bats
# Neither tests/run nor the helpers may take a failure for a pass.
# shellcheck disable=SC2016,SC2030,SC2031 # inner tests expand their lines; `run` sets variables
load helper

# unit NAME SCRIPT: stands in for the program of a C test.
unit() {
	mkdir -p unit
	printf '#!/bin/sh\n%s\n' "$2" >"unit/$1"
	chmod +x "unit/$1"
}

@test "counts passes, failures and skips" {
	unit good 'printf "ok 1 a\nok 2 b # skip why\n1..2\n"'
	unit bad 'printf "ok 1 a\nnot ok 2 b\n1..2\n"; exit 1'
	BUILD=$PWD run -0 "$ROOT/tests/run" good.c
	[[ ${lines[-1]} == '1 passed, 0 failed, 1 skipped' ]]
	BUILD=$PWD run -1 "$ROOT/tests/run" good.c bad.c
	[[ ${lines[-1]} == '2 passed, 1 failed, 1 skipped' && $output == *'not ok 2 b'* ]]
}

@test "a crash, an early exit, a missing program and a sanitizer's report each fail" {
	unit crash 'printf "ok 1 a\n1..1\n"; exit 139'
	unit early 'printf "1..2\nok 1 a\n"'
	unit leak 'printf "ok 1 a\n1..1\n"; log=${ASAN_OPTIONS%%:*}; echo leak >"${log#*=}.1"'
	BUILD=$PWD run -1 "$ROOT/tests/run" crash.c early.c absent.c leak.c
	[[ ${lines[-1]} == '3 passed, 4 failed, 0 skipped' ]]
}

# verdicts LINE...: runs each line as a test of its own, and prints "ok" or "not" for each.
verdicts() {
	local line n=0
	{
		echo "load '$ROOT/tests/helper'"
		echo "load '$ROOT/tests/graph'"
		echo "load '$ROOT/tests/render'"
		echo 'crash() { echo 1; return 139; }'
		for line; do printf '@%s "%d" {\n%s\n:\n}\n' test $((++n)) "$line"; done
	} >inner.bats
	run bats --tap inner.bats
	echo "$output" >&2
	[[ $status == [01] ]]
	grep -oE '^(ok|not)' <<<"$output" | xargs
}

all_fail() {
	[[ $(verdicts "$@") == "$(printf 'not\n%.0s' "$@" | xargs)" ]]
}

all_pass() {
	[[ $(verdicts "$@") == "$(printf 'ok\n%.0s' "$@" | xargs)" ]]
}

@test "a failure within a pipe, a substitution or a subshell fails the test" {
	all_fail 'crash | cat' '[[ $(crash) == 1 ]]' '[[ $(crash | cat) == 1 ]]' 'echo "$(crash)"' \
		'local x=$(crash)' 'x=$(crash; echo 1)' 'cmp <(crash) <(crash)' 'cat <(crash)' \
		'for x in $(false); do false; done' 'holds "$(crash) == 1"' '[[ -z $(sh -c "kill -SEGV \$\$") ]]' \
		'{ crash; echo 2; } | cat' 'run -0 true; [[ $(crash) == 1 ]]' '[[ $(echo "$(crash)") == 1 ]]'
}

@test "a failure that is expected, or a writer whose reader has had enough, does not" {
	all_pass 'run -139 crash' 'if x=$(crash); then false; fi' '[[ $(crash || true) == 1 ]]' \
		'head -n 1 <(yes); sleep 0.1' 'refuses 1 missing cat missing'
}

@test "holds takes true conditions on numbers, and nothing else" {
	for condition in '1 < 2' '007 == 7 && (1 > 2 || 2 >= 2)' '(-3 + 1) ^ 2 == 4' '-2 ^ 2 > 0' \
		'1 - -1 == 2' '3-1 == 2' '1e-3 < .5' '2 * sqrt(4 / 16) == 1' $'1 <\n\t2'; do
		holds "$condition"
	done
	for condition in '2 < 1' 'nan < 1' '-nan <= 1' 'nan == nan' 'inf > 1' '1e999 > 1' 'none < 1' '' 1 \
		' < 1' '( + 0.02) ^ 2 < 1' '( - 3) ^ 2 < 25' '0 <  + 15' '1 2 > 3' $'1\n2 > 3' '1 < 2 && 3' \
		'1 < 2 && 2 < 1' '1 < 2 || x < 1' '1 / 0 > 1' 'sqrt(-1) < 1' '5% < 9' '1 < 2 < 3' 'N < 1'; do
		run -1 holds "$condition"
	done
}

@test "figure, every, lies and pictures fail on what is missing or not finite" {
	all_pass 'echo 1 2 | every "\$2 < 3"' 'echo transform a 1 2 >t; lies t a 1 2' 'pictures "1 < 2"' \
		'[[ $(echo a=1 b=2 | figure b) == 2 ]]'
	all_fail 'every "\$1 < 3" /dev/null' 'echo 1 | every "\$2 < 3"' 'echo -nan | every "\$1 <= 3"' \
		'printf "1\n5\n1\n" | every "\$1 < 3"' 'echo a=inf | finite' 'echo a=1 | figure b' \
		'echo transform a nan nan >t; lies t a 1 2' 'echo transform a 1 2 >t; lies t a 1 2 b' \
		'echo transform a >t; lies t a 0 0' pictures 'pictures "False, False"' 'pictures numpy.nan' \
		'pictures "min(50, psnr(a := numpy.full((1, 2, 2), numpy.nan), a)) > 40"'
}

@test "a C test fails on nan, on no check, and on a check outside any test" {
	program() {
		printf '#include "check.h"\nconst char *mg_error(void) { return ""; }
			static void test(void) { %s; }\nint main(void) { %s; return finish(); }\n' "$1" "$2" >t.c
		cc -I "$ROOT/tests/unit" -I "$ROOT/lib" -o t t.c -lm
	}
	program 'CHECK_NEAR(1, 1.5, 1)' 'RUN(test)'
	./t
	for body in 'CHECK_NEAR(NAN, 0, 1)' 'CHECK_NEAR(9, 0, INFINITY)' 'CHECK(0); CHECK(1)' 'REQUIRE(-1)' ''; do
		program "$body" 'RUN(test)'
		run -1 ./t
	done
	for main in 'CHECK(0); RUN(test)' 'RUN(test); CHECK(0)' ''; do
		program 'CHECK(1)' "$main"
		run -1 ./t
	done
}

@test "the benchmark stops at a failure within a pipe, and at a figure that is no number" {
	measure() { PYTHONPATH=$ROOT/tests/bench /usr/bin/python3 -Bc "from measure import *; $1"; }
	measure 'assert figure("seam", run("echo seam=1e-3 | cat").stdout) == 0.001'
	refuses 1 'failed: false | cat' measure 'run("false | cat")'
	refuses 1 'seam=nan is not a number' measure 'figure("seam", "seam=nan")'
}

weak_checks() {
	/usr/bin/python3 -B "$ROOT/tests/weak_checks.py" "$@"
}

@test "weak_checks.py names each way of writing a check that cannot fail, and no sound one" {
	for line in 'cmp a b && cmp c d' $'cmp a b &&\ncmp c d' '{ a && b; } | c' 'x="$(a && b)"' \
		'[[ a ]] && [[ b ]]' '! grep a b' 'for a in b; do ! c; done' 'run ! grep a b' 'run a' \
		"sh -c 'a | b'" 'a | grep -q b' 'x=$(a | head -n 1)' 'setup() { cd a; }' \
		$'f() {\n\ta\n\tb\n}\nrun -0 f' $'f() {\n\ta\n\tb\n}\nif f; then c; fi'; do
		printf 'load helper\n%s\n' "$line" >t.bats
		refuses 1 t.bats: weak_checks t.bats
	done
	echo true >t.bats
	refuses 1 'must load helper' weak_checks t.bats
	cat >t.bats <<-'END'
		load helper
		[[ a && ! b ]] # a && b
		holds "$(a "b") < 1 && 2 < 3"
		awk 'a && b' <<-EOF
			! a && b
		EOF
		if a && ! b; then c; fi
		a && b || return
		((a && b))
		run a
		[[ $status == 1 ]]
		bash -o pipefail -c 'a | b'
	END
	weak_checks t.bats
}

@test "no test of the project is written in such a way" {
	weak_checks "$ROOT"/tests/*.{bats,bash} "$ROOT"/tests/*/*.bats
}
