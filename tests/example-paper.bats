load helper

@test "the table holds each method's figures, and on a small grid slide the default is right" {
	run -0 make -s -f "$ROOT/examples/paper/Makefile" tissue='--grid 3x2 --tile 200x160 --overlap 20' \
		grid='--grid 6x5 --tile 240x200 --overlap 20' sparse='--grid 3x3 --keep 5 --tile 200x160'
	cat build/table.txt
	[[ $(head -1 build/table.txt | xargs) == "Simulated slides standard-lq standard-hq multigraph default" ]]
	[[ $(grep -o '^[a-z]*: [0-9]*' build/table.txt | xargs) == "tissue: 6 grid: 30 sparse: 5" ]]
	sed -n '/^grid/,/^$/p' build/table.txt >grid
	read -r _ _ _ _ standard _ _ default < <(grep 'true RMS' grid)
	holds "$default < 0.2 && $standard > 1"
	[[ $(awk '$1 == "edges" { print $4 }' grid) == "$(mg-report build/grid/multigraph.mg | figure edges)" ]]
}
