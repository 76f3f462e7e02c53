# Lays out the files SLIDE/METHOD.txt as a table, in the order given.
FNR == 1 {
    depth = split(FILENAME, part, "/")
    slide = part[depth - 1]
    method = part[depth]
    sub(/\.txt$/, "", method)
    if (!(slide in is_slide)) { is_slide[slide]; slides[++slide_count] = slide }
    if (!(method in is_method)) { is_method[method]; methods[++method_count] = method }
}
# mg-report prints one figure a line, and mg-compare all on one.
{
    for (n = 1; n <= NF; n++) {
        split($n, field, "=")
        figure[slide, method, (NF > 1 ? "true " : "") field[1]] = field[2]
    }
}
function row(label, key, format,    m, value) {
    printf "  %-24s", label
    for (m = 1; m <= method_count; m++) {
        value = figure[slide, methods[m], key]
        printf "%13s", value == "" ? "-" : sprintf(format, value)
    }
    print ""
}
END {
    printf "%-26s", "Simulated slides"
    for (m = 1; m <= method_count; m++) printf "%13s", methods[m]
    print ""
    for (s = 1; s <= slide_count; s++) {
        slide = slides[s]
        printf "\n%s: %d tiles, %d with specimen\n", slide, figure[slide, method, "tiles"],
            figure[slide, method, "true tiles"]
        row("RMS residual, px", "rms", "%.2f")
        row("true RMS error, px", "true rms", "%.2f")
        row("tiles within 1 px", "true placed", "%d")
        row("edges", "edges", "%d")
        row("dummy chosen", "dummy", "%d")
        row("other than strongest", "not_strongest", "%d")
    }
}
