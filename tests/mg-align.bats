#!/usr/bin/env bats
# shellcheck disable=SC2154 # bats sets stderr
load helper
load graph

MODELS=(translation rigid similarity affine homography)

# kept OPTION...: the true edges of a simulated scan in ./scan, with 20 noisy matches each.
kept() {
	mg-synth --candidates 1 --matches 20 "$@" dense scan >simulated.mg
	grep -E '^(transform|lens)' scan/truth.mg | mg-solve --start given --tau 3 simulated.mg - |
		mg-prune | grep -vE '^(transform|weight|lens)'
}

# A row of three tiles whose long edge misses the two short ones by 3 px.
triangle() {
	tiles a:0,0 b:30,0 c:60,0
	printf 'edge %s\n' "a b 1 0.9 30 0 ${1:-}" "b c 1 0.9 30 0 ${1:-}" "a c 1 0.9 63 0 ${2:-}"
}

@test "plain edges share a cycle's miss equally, about the mean expected position" {
	triangle | mg-align >out
	lies out a -1 0
	lies out b 30 0
	lies out c 61 0
}

@test "an edge counts by its precision, and by the square of its weight" {
	triangle precision=4,0,4 precision=1,0,1 | mg-align >out
	lies out c 61 0 a
	{ triangle; printf 'weight %s\n' 'a b 1 1' 'b c 1 1' 'a c 1 0.5'; } | mg-align >out
	lies out c 61 0 a
}

@test "an edge with no precision counts like the stated ones" {
	triangle precision=5000,0,5000 | mg-align >out
	lies out c 62 0 a
}

@test "matches take the place of their edge, and count by their precision" {
	{
		tiles a:0,0 b:80,0
		echo 'edge b a 1 0.9 -70 0'
		printf 'match b a 1 %s\n' '5 10 86 10 precision=3,0,3' '5 90 87 90 precision=1,0,1'
	} | mg-align --plain >out
	lies out b 81.25 0 a
}

@test "matches with no precision share that of their edge" {
	{
		triangle precision=4,0,4 precision=1,0,1
		printf 'match a c 1 %s\n' '70 10 7 10' '70 50 7 50' '70 90 7 90'
	} | mg-align --plain >out
	lies out c 61 0 a
}

@test "of several edges the best is used, and none where the dummy wins" {
	{
		square
		printf 'edge %s\n' 'a b 1 0.9 70 0' 'a b 2 0.5 82 0' 'a c 1 0.9 9 90' 'c d 1 0.2 70 0' \
			'c d 2 0.3 84 0'
		printf 'weight %s\n' 'a b 1 0.1' 'a b 2 0.9' 'a c 0 0.8' 'a c 1 0.2'
	} | mg-align >out
	lies out b 81 0
	lies out d 82 80
}

@test "islands and lone tiles stay where the transforms put them, with their trust" {
	for model in "${MODELS[@]}"; do
		{
			square
			echo 'edge a b 1 0.9 1 0 84 0 1 0'
			printf 'transform %s\n' 'a 10 5 trust=firm' 'b 90 5 trust=firm' 'c 3 77 trust=loose'
		} | mg-align --model "$model" | mg-align --model translation >out
		lies out a 8 5
		lies out c 3 77
		lies out d 80 80
		[[ $(grep -o 'trust=.*' out | tr '\n' ' ') == 'trust=firm trust=firm trust=loose ' ]]
	done
}

@test "along a ridge the transforms hold, unless another edge knows better" {
	{
		tiles a:0,0 b:80,0
		echo 'edge a b 1 0.9 83 40 precision=10000,0,0'
		printf 'transform %s\n' 'a 0 0' 'b 80 6'
	} >in.mg
	mg-align in.mg >out
	lies out b 83 6 a
	# The stream's rounding leaves a ridge this much precision along itself.
	{ sed 's/10000,0,0/10001,0,1/' in.mg; echo 'stage 1 0 0 1 spread=2'; } | mg-align >out
	lies out b 83 6 a
	{ tiles c:40,50; printf 'edge %s\n' 'a c 1 0.9 40 50' 'c b 1 0.9 43 -48'; } >>in.mg
	mg-align in.mg >out
	lies out b 83 2 a
}

@test "a long strip does not shrink towards the expected positions" {
	awk 'BEGIN { for (n = 0; n < 3000; n++) { print "tile", n, 80 * n, 0, 100, 100, "t"
		if (n) print "edge", n - 1, n, 1, 0.9, 83, 1, "precision=" (n % 2 ? "0.01,0,0.01" : "1e5,0,1e5") } }' |
		mg-align >out
	lies out 2999 $((83 * 2999)) 2999 0
}

@test "a false match in each edge pulls no model" {
	kept --grid 4x3 --twist 0.02 |
		awk '$1 == "match" && ++count[$2, $3] == 1 { $5 += 25; $6 -= 9 } 1' >in.mg
	for model in "${MODELS[@]}"; do
		mg-align --model "$model" in.mg | against scan
		holds "$(figure seam result) < 0.2"
	done
	mg-align --plain in.mg | against scan
	holds "$(figure seam result) > 1"
}

@test "an edge with too much confidence does not rule a noisy scan" {
	mg-synth --grid 8x6 --candidates 1 dense scan | mg-solve | mg-prune |
		awk '$1 == "edge" { $6 += (NR % 5 - 2) / 2; $8 = "precision=400,0,400" }
			$1 == "edge" && NR % 4 == 0 { $8 = "precision=1e5,0,1e5" } $1 != "weight"' >in.mg
	mg-align --plain in.mg | against scan
	plain=$(figure seam result)
	mg-align in.mg | against scan
	holds "$(figure seam result) < 0.95 * $plain"
}

@test "turned tiles are placed by every model that can turn" {
	kept --grid 6x4 --twist 0.7 >in.mg
	mg-align --model translation in.mg | against scan
	holds "$(figure seam result) > 1"
	for model in "${MODELS[@]:1}"; do
		mg-align --model "$model" in.mg | against scan
		holds "$(figure worst result) < 0.5 && $(figure seam result) < 0.15"
	done
}

@test "noise neither shrinks nor bends a long strip" {
	kept --grid 40x1 --ideal-stage >in.mg
	mg-align in.mg >straight.mg
	for model in "${MODELS[@]:1}"; do
		mg-align --model "$model" in.mg | mg-compare --motion none straight.mg - | tee result
		holds "$(figure worst result) < 0.5"
	done
}

@test "a lens that the model leaves out does not bend the mosaic" {
	kept --grid 8x6 --lens 0.008 >in.mg
	mg-align --model homography in.mg | against scan --motion affine
	holds "$(figure worst result) < 2"
}

@test "hand-held views need no model and no positions, and keep the camera's axes on average" {
	kept --grid 5x5 --overlap 40 --twist 20 --tilt 4 | awk '$1 == "tile" { $3 = $4 = 0 } 1' >in.mg
	mg-align in.mg | against scan --motion homography
	holds "$(figure rms result) < 0.3"
	mg-align --model similarity in.mg >out
	holds "$(grep ^transform out | awk '{ angle += atan2($6, $3); scale += log($3 * $3 + $6 * $6) }
		END { print angle ^ 2 + scale ^ 2 }') < 1e-8"
}

@test "a tile with one match, or with matches in a line, keeps its shape" {
	{
		tiles a:0,0 b:80,0 c:160,0
		printf 'edge %s\n' 'a b 1 0.9 81 2' 'b c 1 0.9 79 1'
		echo 'match b c 1 89 51 10 50'
		printf 'match a b 1 91 %s\n' '12 10 10' '42 10 40' '62 10 60' '92 10 90'
	} >in.mg
	mg-align in.mg >straight.mg
	for model in "${MODELS[@]:1}"; do
		mg-align --model "$model" in.mg | mg-compare --motion none straight.mg - | tee result
		holds "$(figure worst result) < 0.01"
	done
}

@test "--lens finds the distortion from the pixels, with no bias in scale" {
	mg-synth --grid 4x3 --tile 320x240 --overlap 20 --lens -0.02 dense scan | mg-correlate |
		mg-solve | mg-prune >in.mg
	mg-align in.mg | against scan
	holds "$(figure seam result) > 0.5"
	mg-align --lens in.mg 2>errors | tee out | against scan
	holds "$(figure worst result) < 0.3 && $(figure seam result) < 0.1"
	holds "($(awk '$1 == "lens" { print $2 }' out) + 0.02) ^ 2 < 0.0004 ^ 2"
	[[ ! -s errors ]]
	# Without the option, the lens is taken as known.
	mg-align out | against scan
	holds "$(figure worst result) < 0.3"
}

@test "--lens warns, and writes none, where the scan cannot determine it" {
	{ tiles a:0,0 b:80,0; echo 'edge a b 1 0.9 81 0'; } >bare.mg
	{ cat bare.mg; printf 'match a b 1 %s\n' '90 20 9 20' '90 79 9 79'; } >even.mg
	for file in bare.mg even.mg; do
		run -0 --separate-stderr mg-align --lens $file
		[[ $stderr == *'cannot determine the lens'* && $output == "$(mg-align $file)" ]]
	done
}

@test "--lens lowers the residual of a real scan's matches that were left out of the fit" {
	need_data
	mg-tiles "$MG_TEST_DATA/scans/alloy-confocal/TileConfiguration.txt" | mg-correlate | mg-solve |
		mg-prune >all.mg
	for half in 0 1; do
		awk -v half=$half '$1 == "match" && ++n % 2 == half { print >"held.mg"; next } 1' all.mg >fitted.mg
		without=$(mg-align fitted.mg | grep -v ^match | cat - held.mg | mg-report | figure rms)
		with=$(mg-align --lens fitted.mg | grep -v ^match | cat - held.mg | mg-report | figure rms)
		holds "$with < 0.98 * $without"
	done
}
