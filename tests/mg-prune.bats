#!/usr/bin/env bats
load helper
load graph

weighed() {
	square
	cat <<-EOF
		note this stays
		edge a b 1 0.9 70 0
		edge a b 2 0.5 80 0 colour=red
		match a b 1 75 5 5 5
		match a b 2 85 5 5 5
		weight a b 0 0.1
		weight a b 1 0.2
		weight a b 2 0.7
		edge a c 1 0.3 0 80
		match a c 1 5 85 5 5
		weight a c 0 0.6
		weight a c 1 0.4
	EOF
}

@test "by weight, the heaviest edge stays with its matches, and a dummy drops its pair" {
	weighed | mg-prune | grep -v '^tile' >out
	diff - out <<-EOF
		mg 1
		note this stays
		pruned 2 3 1 0
		edge a b 2 0.5 80 0 colour=red
		match a b 2 85 5 5 5
		weight a b 0 0.1
		weight a b 2 0.7
		end
	EOF
}

@test "by score, the strongest edge stays and the weights go" {
	weighed | mg-prune --by score | grep -E '^(edge|weight|match)' >out
	diff - out <<-EOF
		edge a b 1 0.9 70 0
		edge a c 1 0.3 0 80
		match a b 1 75 5 5 5
		match a c 1 5 85 5 5
	EOF
}

@test "--min-score drops what scores under it, and keeps what equals it" {
	weighed | mg-prune --by score --min-score 0.9 >out
	[[ $(grep -E '^(edge|pruned)' out) == $'pruned 2 3 0 1\nedge a b 1 0.9 70 0' ]]
}

@test "pruning again changes nothing, or adds to the losses" {
	weighed | mg-prune >once
	mg-prune once | cmp - once
	mg-prune --min-score 0.6 once | grep -x 'pruned 2 3 1 1'
}

@test "equal weights go by evidence and then by score, whichever way round a pair is written" {
	{
		square
		printf 'edge %s\n' 'a b 1 0.9 80 0 evidence=5' 'b a 2 0.1 -80 1 evidence=6' \
			'a c 1 0.2 0 80' 'a c 2 0.3 0 81'
		printf 'weight %s 0.5\n' 'a b 1' 'b a 2' 'a c 1' 'a c 2'
	} | mg-prune >out
	[[ $(grep ^edge out | cut -d ' ' -f 2-4) == $'b a 2\na c 2' ]]
}

@test "pruning by weight with no weights says what to do" {
	weighed | grep -v '^weight a c' >in.mg
	refuses 1 'in.mg:13: the pair a c has no weights; run mg-solve first' mg-prune in.mg
	refuses 2 'weight|score' mg-prune --by height in.mg
}
