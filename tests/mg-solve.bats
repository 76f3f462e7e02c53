#!/usr/bin/env bats
# shellcheck disable=SC2016 # awk expands the conditions of `every`
load helper
load graph

METHODS=(reweight marquardt descent)

# The stronger candidate of a b is false.
loop() {
	square
	printf 'edge %s\n' 'a b 1 0.9 68 9' 'a b 2 0.8 82 1' 'a c 1 0.9 -1 81' 'b d 1 0.9 1 79' \
		'c d 1 0.9 84 -1'
}

@test "the cycle picks the weaker candidate, from every start and by every method" {
	for start in evidence nominal; do
		for method in "${METHODS[@]}"; do
			loop | mg-solve --start $start --method "$method" >out
			holds "$(weight out a b 2) > 0.99 && $(weight out a b 1) < 0.01"
			lies out d 83 80 a
			lies out b 82 1 a
		done
	done
}

@test "tau decides whether a cycle that misses is shared out or broken" {
	loop | grep -v 'a b 1' | sed 's/84 -1/88 -1/' >in.mg
	mg-solve --start nominal --tau 10 in.mg | tee wide | mg-prune | grep -x 'pruned 4 4 0 0'
	mg-solve --start nominal --tau 0.5 in.mg | mg-prune | grep -x 'pruned 4 4 1 0'
	grep -x 'tau 10' wide
	# Each edge misses by 1 px, so its weight is 1 / (1 + 1 / 10^2).
	holds "($(weight wide c d 1) - 1 / 1.01) ^ 2 < 1e-8"
}

@test "tau follows the residuals of a rough scan" {
	mg-synth --grid 6x5 --candidates 1 --ideal-stage dense scan >fine.mg
	awk '$1 == "edge" { $6 += NR % 5 * 0.5; $7 += NR % 3 * 0.7 } 1' fine.mg >rough.mg
	mg-solve --start nominal fine.mg | grep -x 'tau 1'
	tau=$(mg-solve --start nominal rough.mg | awk '$1 == "tau" { print $2 }')
	holds "$tau > 2 && $tau < 6"
}

@test "on a bridge the evidence decides, and else the score" {
	{
		tiles a:0,0 b:80,0 c:160,0
		printf 'edge %s\n' 'a b 1 0.5 80 0' 'a b 2 0.9 71 4' 'b c 1 0.9 80 0 evidence=3' \
			'c b 2 0.5 -88 2 evidence=30'
	} >in.mg
	for method in "${METHODS[@]}"; do
		mg-solve --start nominal --method "$method" in.mg >out
		lies out b 71 4 a
		lies out c 88 -2 b
	done
}

@test "the nominal start claims no trust, and keeps each component's mean place" {
	{
		tiles a:0,0 b:80,0 c:500,500
		echo 'edge a b 1 0.9 84 2'
		echo 'transform a 7 7 trust=firm'
	} | mg-solve --start nominal >out
	lies out a -2 -1
	lies out b 82 1
	lies out c 500 500
	[[ $(grep -c trust=loose out) == 3 ]]
}

@test "a ridge holds across itself, and nothing slides along it" {
	for method in "${METHODS[@]}"; do
		{
			tiles a:0,0 b:80,0
			echo 'edge a b 1 0.9 93 -7 precision=50,50,50'
			printf 'transform %s\n' 'a 0 0' 'b 80 0'
		} | mg-solve --start given --method "$method" --tau 10 >out
		lies out b 83 3 a
	done
}

@test "the given start keeps its basin, its trust and its tau" {
	{
		tiles a:0,0 b:80,0
		printf 'edge a b %s\n' '1 0.9 80 0' '2 0.5 60 0'
		printf '%s\n' 'transform a 0 0 trust=firm' 'transform b 60.5 0 trust=firm' 'tau 2.5'
	} | mg-solve --start given >out
	lies out b 60 0 a
	[[ $(grep -c trust=firm out) == 2 && $(grep ^tau out) == 'tau 2.5' ]]
}

@test "a firm tile that has to move far becomes loose" {
	{
		loop
		printf 'transform %s trust=firm\n' 'a 0 0' 'b 82 1' 'c -1 81' 'd 90 80'
	} | mg-solve --start given --tau 1 >out
	lies out d 83 80 a
	[[ $(awk '/trust=loose/ { print $2 }' out) == d ]]
}

@test "a false candidate does not draw an empty tile from where the stage puts it" {
	mg-synth --grid 6x5 --candidates 1 --jitter 0.5 --blank 2,3 dense scan >in.mg
	{
		cat in.mg
		echo 'edge r002_c002 r002_c003 1 0.05 590 30 evidence=1'
	} | mg-solve >out
	against scan --tolerance 3 <out
	[[ $(figure placed result) == 30 ]]
	holds "$(weight out r002_c002 r002_c003 0) > 0.9"
	grep 'transform r002_c003 .*trust=loose' out
}

@test "a lattice with many candidates a pair is placed where the strongest peak fails" {
	mg-synth --grid 10x8 --candidates 24 grid scan >in.mg
	mg-solve in.mg | against scan
	holds "$(figure placed result) >= 72 && $(figure betrayed result) == 0"
	mg-prune --by score in.mg | mg-align | against scan
	holds "$(figure placed result) < 40"
}

@test "a scan too large for an exact factor is placed as well" {
	mg-synth --grid 60x40 --candidates 3 grid scan >in.mg
	mg-solve --start nominal in.mg | mg-prune | mg-align | against scan
	holds "$(figure placed result) >= 2398 && $(figure median result) < 0.15"
}

@test "--model takes the rotation of translation edges from their matches" {
	mg-synth --grid 4x3 --tile 320x240 --overlap 20 --twist 0.6 dense scan | mg-correlate >in.mg
	mg-solve in.mg | against scan
	holds "$(figure seam result) > 0.5"
	for model in rigid homography; do
		mg-solve --model $model in.mg | against scan
		holds "$(figure placed result) == 12 && $(figure seam result) < 0.15"
	done
}

@test "a richer model tightens tau, and so rejects edges that translations could not tell" {
	mg-synth --grid 6x4 --candidates 1 --twist 0.7 dense scan >in.mg
	mg-solve in.mg | tee out | against scan
	holds "$(figure placed result) == 24 && $(figure seam result) < 0.1"
	grep -x 'tau 1' out
}

@test "a tile that a tighter tau leaves with one of its two edges is not firm" {
	mg-synth --grid 6x4 --candidates 1 --matches 20 --twist 0.7 dense scan >in.mg
	mg-solve in.mg | against scan
	holds "$(figure betrayed result) == 0 && $(figure firm result) >= 20"
}

@test "tiles that are free to stretch do not give way to a false edge" {
	for seed in 4 9; do
		mg-synth --seed $seed --grid 6x5 --candidates 1 --twist 0.5 dense scan >in.mg
		mg-solve --model homography in.mg | against scan
		[[ $(figure placed result) == 30 ]]
	done
}

@test "homography edges need no --model" {
	mg-synth --grid 5x4 --overlap 40 --candidates 3 --twist 20 --tilt 4 grid scan >in.mg
	mg-solve in.mg >first.mg
	mg-solve --start given --method marquardt first.mg >second.mg
	for out in first.mg second.mg; do
		against scan --motion homography <$out
		holds "$(figure placed result) >= 19 && $(figure median result) < 0.2"
		[[ $(figure betrayed result) == 0 ]]
		grep ^transform $out | every 'NF == 12'
	done
}

@test "solving again replaces the solution and passes on the rest" {
	{ loop; echo 'note kept key=1'; } | mg-solve >once
	mg-solve once | cmp - once
	grep -x 'note kept key=1' once
}

@test "tiles with no edges stay where they are expected" {
	for start in evidence nominal; do
		square | mg-solve --start $start --model affine >out
		lies out d 80 80
		[[ $(grep -c trust=loose out) == 4 ]]
	done
}

@test "extreme edges give a stream that reads back, or one message" {
	{
		square
		printf 'edge %s\n' 'a b 1 1e30 1e9 -1e9 precision=1e29,0,1e-30' \
			'a c 1 0 -1 0 99 0 1 80' 'b d 1 0.5 1 0 0 0 1 80 -0.02 0 1' \
			'c d 1 0.5 1e-9 0 0 0 1e-9 0 precision=1e-300,0,0'
	} >in.mg
	for method in "${METHODS[@]}"; do
		for start in evidence nominal; do
			if mg-solve --method "$method" --start $start in.mg >out 2>errors; then
				[[ $(mg-prune out | finite | grep -c ^transform) == 4 ]]
			else
				grep 'the edges put tile .* beyond the limits' errors
			fi
		done
	done
	{ tiles a:0,0 b:0,0 c:0,0 d:0,0; printf 'edge %s 1 0.9 9e8 0\n' 'a b' 'b c' 'c d'; } >far.mg
	refuses 1 "far.mg:1: the edges put tile 'a' beyond the limits" mg-solve --start nominal far.mg
	refuses 1 "far.mg:1: the edges put tile 'a' beyond the limits" mg-align far.mg
}

@test "wrong input and wrong calls are named" {
	loop >in.mg
	refuses 1 "in.mg:1: tile 'a' has no transform" mg-solve --start given in.mg
	mg-solve in.mg | sed 's/^tau.*/tau much/' >solved.mg
	refuses 1 'expected: tau PX' mg-solve --start given solved.mg
	refuses 2 "--tau '0'" mg-solve --tau 0 in.mg
	refuses 2 'reweight|marquardt|descent' mg-solve --method newton in.mg
}

@test "the pipeline that method.md gives for the paper ends at minima of its (2) and (14)" {
	mg-synth -q --grid 4x3 --tile 240x200 --overlap 25 --jitter 1 --angle 0 grid scan >tiles.mg
	sed -n '/^    mg-correlate --radius/,/>paper.mg$/p' "$ROOT/share/doc/method.md" >paper.sh
	sed 's/mg-prune |/tee solved.mg | &/' paper.sh | bash -eo pipefail
	holds "$(grep -c ^edge solved.mg) > 2 * $(grep -c ^edge paper.mg)"
	run -1 grep -E '^stage|trust=firm' paper.mg
	# (2): each weight is in proportion to 1 / cost, and the edges' pulls on each tile cancel.
	awk 'FNR == NR { if ($1 == "transform") { x[$2] = $3; y[$2] = $4 }
			if ($1 == "weight") w[$2, $3, $4] = $5
			next }
		$1 == "edge" { k = w[$2, $3, $4]; dx = x[$3] - x[$2] - $6; dy = y[$3] - y[$2] - $7
			print k * (dx ^ 2 + dy ^ 2) - w[$2, $3, 0] * 5 ^ 2
			fx[$2] += k ^ 2 * dx; fx[$3] -= k ^ 2 * dx; fy[$2] += k ^ 2 * dy; fy[$3] -= k ^ 2 * dy }
		END { for (t in x) print fx[t] "\n" fy[t] }' solved.mg solved.mg | every '$1 ^ 2 < 0.005 ^ 2'
	# (14): so do the pulls of the matches, each by its edge's squared weight alone.
	awk 'FNR == NR { if ($1 == "transform") { x[$2] = $3; y[$2] = $4 }
			if ($1 == "weight") w[$2, $3, $4] = $5
			next }
		$1 == "match" { k = w[$2, $3, $4] ^ 2; dx = x[$3] + $7 - x[$2] - $5; dy = y[$3] + $8 - y[$2] - $6
			fx[$2] += k * dx; fx[$3] -= k * dx; fy[$2] += k * dy; fy[$3] -= k * dy }
		END { for (t in fx) print fx[t] "\n" fy[t] }' paper.mg paper.mg | every '$1 ^ 2 < 0.005 ^ 2'
	against scan <paper.mg
	holds "$(figure placed result) == 12"
}
