#!/usr/bin/env bats
# A file with a page for each tile costs what a file for each tile does.
load helper

FORMS=(bare.tif imagej.tif series.ome.tif)

setup_file() {
	cd "$BATS_FILE_TMPDIR" || return
	/usr/bin/python3 "$ROOT/tests/paged_tiffs.py" 40 25
}

setup() {
	common_setup
	ln -s "$BATS_FILE_TMPDIR"/* .
	for form in files "${FORMS[@]}"; do
		mg-tiles -q --grid 40x25 --overlap 25 "$form" >"$form.mg"
	done
}

# work COMMAND...: prints how often it turns to the system for data. A file is read either by calls,
# or by faults in a mapping of it.
work() {
	strace -f --seccomp-bpf -o calls -e trace=openat,read,pread64,mmap \
		/usr/bin/time -f %R -o faults "$@" -q -j 1 >/dev/null
	echo $(($(wc -l <calls) + $(<faults)))
}

# costs_no_more SUFFIX COMMAND...: compares its work on each form with that on the files. A walk
# from the first page to each of these thousand would make it about three times as much.
costs_no_more() {
	need_plain_build
	usual=$(work "${@:2}" "files$1")
	for form in "${FORMS[@]}"; do
		rm -f out.tif
		spent=$(work "${@:2}" "$form$1")
		holds "$spent < 2 * $usual"
	done
}

@test "mg-tiles does no more work on pages than on files" {
	costs_no_more '' mg-tiles --grid 40x25 --skip-unreadable
}

@test "mg-survey does no more work on pages than on files" {
	costs_no_more .mg mg-survey
}

@test "mg-correlate does no more work on pages than on files" {
	costs_no_more .mg mg-correlate
}

@test "mg-render does no more work on pages than on files" {
	costs_no_more .mg mg-render -o out.tif
}

@test "pages give the picture that files do, on many threads and with few descriptors" {
	mg-render -q -j 1 files.mg -o files.png
	ulimit -n 32
	for form in "${FORMS[@]}"; do
		mg-render -q -j 8 "$form.mg" -o "$form.png"
		cmp files.png "$form.png"
	done
}
