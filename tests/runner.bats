#!/usr/bin/env bats
# tests/run must not take a crash for a pass.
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
	# shellcheck disable=SC2016 # the stand-in expands it
	unit leak 'printf "ok 1 a\n1..1\n"; log=${ASAN_OPTIONS%%:*}; echo leak >"${log#*=}.1"'
	BUILD=$PWD run -1 "$ROOT/tests/run" crash.c early.c absent.c leak.c
	[[ ${lines[-1]} == '3 passed, 4 failed, 0 skipped' ]]
}
