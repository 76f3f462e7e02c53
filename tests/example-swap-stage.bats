load helper

@test "awk as the solver and Python as the correlator place every tile" {
	make -s -f "$ROOT/examples/swap-stage/Makefile" SCAN='--grid 3x3 --tile 240x200 --overlap 25'
	for way in usual awk-solver python-correlator; do
		[[ $(<"build/$way.txt") == "tiles=9 placed=9 "* ]]
		holds "$(figure rms "build/$way.txt") < 0.2"
	done
}

@test "both stand-ins hand a cut stream on as cut" {
	mg-synth --grid 2x1 --tile 100x80 --format pnm dense scan | grep -vx end >cut.mg
	awk -f "$ROOT/examples/swap-stage/solve.awk" cut.mg >solved.mg
	/usr/bin/python3 "$ROOT/examples/swap-stage/correlate.py" <cut.mg >correlated.mg
	grep -q ^transform solved.mg
	grep -q ^edge correlated.mg
	refuses 1 solved.mg mg-report solved.mg
	refuses 1 correlated.mg mg-report correlated.mg
}
