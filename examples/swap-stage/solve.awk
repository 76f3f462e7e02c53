# Stands in for mg-solve, mg-prune and mg-align: believes each pair's first candidate, and moves
# every tile, over and over, to the mean of where its neighbours want it.
function want(tile, other, dx, dy) {
    sum_x[tile] += x[other] + dx; sum_y[tile] += y[other] + dy; votes[tile]++
}
$1 == "tile" { id[++tiles] = $2; x[$2] = $3; y[$2] = $4 }
$1 == "edge" && $4 == 1 { from[++edges] = $2; to[edges] = $3; ex[edges] = $6; ey[edges] = $7 }
$1 == "end" { whole = 1; next }
$1 != "transform" { print }
END {
    # A tile's own vote damps the motion. Errors spread one tile a round, hence so many rounds.
    for (round = 0; round < 20 * tiles; round++) {
        for (t in x) { sum_x[t] = x[t]; sum_y[t] = y[t]; votes[t] = 1 }
        for (e = 1; e <= edges; e++) {
            want(to[e], from[e], ex[e], ey[e]); want(from[e], to[e], -ex[e], -ey[e])
        }
        for (t in x) { x[t] = sum_x[t] / votes[t]; y[t] = sum_y[t] / votes[t] }
    }
    for (n = 1; n <= tiles; n++) printf "transform %s %.4f %.4f\n", id[n], x[id[n]], y[id[n]]
    # A stream that came cut must leave cut, so that the next stage fails too.
    if (whole) print "end"
}
