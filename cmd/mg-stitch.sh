#!/bin/sh
# The usual pipeline, with each option handed to the stages that take it:
#
#   mg-tiles INPUT | mg-survey --if-needed | mg-correlate | mg-solve | mg-prune | mg-align | mg-render
#
# shellcheck disable=SC3013 # test -ef is POSIX since 2024, and every sh had it before
set -u

help() {
	cat <<'END'
usage: mg-stitch [options] INPUT
Stitch the scan in a folder or layout file. Without -o, print the final stream.

example:
  mg-stitch scan/ -o slide.ome.tif --save slide.mg

options:
  -o, --output FILE     draw the mosaic: .ome.tif, .ome.zarr, .tif, .png, .jpg or .pnm
  --save FILE           keep the final stream, for mg-report, mg-export or mg-render
  --survey auto|all|none
                        correct the layout: where needed (default), from all pairs, or not
  --match correlation|ransac
                        find candidates by mg-correlate (default), or by mg-match
  --model translation|rigid|similarity|affine|homography
                        how a tile may move (default: translation, unless mg-match sees it turn)
  --lens                estimate the lens's radial distortion too
  --flatfield           estimate the camera's shading, and correct it
  -n, --dry-run         print the pipeline, and run nothing
  -j, --threads N       use N threads (default: all processors)
  -q, --quiet           print only errors and warnings
  -h, --help            show this text
  --version             show the version

options of the stages, whose --help explains them:
  mg-tiles              --pattern P, --grid CxR, --order NAME, --overlap PCT[,PCT], --first N,
                        --pixel-size UM, --z N, --time N, --folder DIR, --skip-unreadable
  mg-correlate          --radius PX, --threshold R, --channel C, --max-candidates N
  mg-solve              --tau PX, --start NAME, --method NAME
  mg-prune              --by NAME, --min-score R
  mg-render             --blend NAME, --resample NAME, --compression NAME, --quality N,
                        --format NAME, --background VALUE, --scale S, --region X,Y,W,H,
                        --range LOW,HIGH, --outlines, --bigtiff, --flat FILE, --dark FILE,
                        --even-exposure
END
}

say() { printf 'mg-stitch: %s\n' "$*" >&2; }
fail() { say "$@" && exit 1; }
wrong() { say "$*; see mg-stitch --help" && exit 2; }

# Sets $word to $1, quoted for the shell where that is needed.
quote() {
	word='' rest=$1
	case $1 in '' | *[!A-Za-z0-9_./,:+@%-]*) ;; *) word=$1 && return ;; esac
	while [ "${rest#*\'}" != "$rest" ]; do
		word="$word${rest%%\'*}'\\''" rest=${rest#*\'}
	done
	word="'$word$rest'"
}

# Sorts the options into one list of quoted words for each stage.
common='' tiles='' channel='' search='' model='' solve='' prune='' lens='' render=''
input='' output='' save='' survey=auto match=correlation flatfield=''
dry_run='' quiet='' options_ended=''
while [ $# -gt 0 ]; do
	option=$1 && shift
	case $options_ended$option in
	--) options_ended=yes && continue ;;
	-h | --help) help; exit ;;
	--version) echo "mg-stitch (mgstitch) @VERSION@"; exit ;;
	-q | --quiet) common="$common -q" quiet=yes && continue ;;
	-n | --dry-run) dry_run=yes && continue ;;
	--flatfield) flatfield=yes && continue ;;
	--lens) lens=" $option" && continue ;;
	--skip-unreadable) tiles="$tiles $option" && continue ;;
	--outlines | --bigtiff | --even-exposure) render="$render $option" && continue ;;
	--quiet=* | --dry-run=* | --flatfield=* | --lens=* | --skip-unreadable=* | --outlines=* | \
		--bigtiff=* | --even-exposure=*) wrong "${option%%=*} takes no value" ;;
	--*=*) set -- "${option#*=}" "$@" && option=${option%%=*} ;;
	-[jo]?*) set -- "${option#-?}" "$@" && option=${option%"$1"} ;;
	-?*) ;;
	*) [ -z "$input" ] || wrong "one word too many: '$option'"
		input=$option && continue ;;
	esac
	quote "${1-}"
	case $option in
	-o | --output) output=${1-} ;;
	--save) save=${1-} ;;
	--survey) survey=${1-} ;;
	--match) match=${1-} ;;
	-j | --threads) common="$common -j $word" ;;
	--pattern | --grid | --order | --overlap | --first | --pixel-size | --z | --time | --folder)
		tiles="$tiles $option $word" ;;
	--channel) channel=" $option $word" ;;
	--radius | --threshold | --max-candidates) search="$search $option $word" ;;
	--model) model=" $option $word" ;;
	--tau | --start | --method) solve="$solve $option $word" ;;
	--by | --min-score) prune="$prune $option $word" ;;
	--blend | --resample | --compression | --quality | --format | --background | --scale | \
		--region | --range | --flat | --dark) render="$render $option $word" ;;
	*) wrong "unknown option $option" ;;
	esac
	[ -n "${1-}" ] || wrong "$option needs a value"
	shift
done
[ -n "$input" ] || wrong "expected INPUT, a folder or a layout file"
[ -n "$output" ] || [ -z "$render" ] || wrong "without -o FILE, there is no use for$render"
[ -n "$output$save" ] || [ -z "$flatfield" ] || wrong "--flatfield needs -o FILE or --save FILE"
[ -z "$output" ] || [ "${output#./}" != "${save#./}" ] || wrong "-o and --save both name $save"

for file in "$output" "$save"; do
	case $file in */*) [ -d "${file%/*}/" ] || fail "$file: cannot write: no such folder" ;; esac
	[ -f "$file" ] || continue
	for layout in "$input" "$input"/*.[Tt][Xx][Tt] "$input"/*.[CcTt][Ss][Vv] "$input"/*.[Xx][Mm][Ll]; do
		[ ! "$file" -ef "$layout" ] || fail "$file: is an input; choose another name"
	done
done
# mg-render knows the tiles, and spares them. Here, anything but a stream may be one.
if [ -f "$save" ] && [ -s "$save" ] && [ "${save%.mg}" = "$save" ] && ! grep -q '^mg 1' <"$save"; then
	fail "$save: is not a saved stream, and may be an input; remove it, or choose another name"
fi

# The stages are the programs beside this one.
self=$0
[ ! -L "$self" ] || self=$(realpath -- "$self")
case $self in */*) quote "${self%/*}/" && bin=$word ;; *) bin=./ ;; esac
[ -z "$dry_run" ] || [ ! "$(command -v mg-stitch)" -ef "$self" ] || bin=''

if [ -z "$dry_run" ]; then
	# After a failure, the later stages get no input; this keeps them from saying so too.
	export MG_PIPELINE=1
	work=$(mktemp -d "${TMPDIR:-/tmp}/mg-stitch.XXXXXX") || exit 1
	part=$work/part
	trap 'rm -rf -- "$work" "$part"' EXIT
	trap 'exit 1' HUP INT PIPE TERM
fi

# Runs a stage on no input, so that a value which it rejects is reported once, before any work.
try() {
	[ -n "$dry_run" ] && return
	why=$(eval "$bin$1" 2>&1 </dev/null) || [ $? -ne 2 ] || { printf '%s\n' "$why" >&2 && exit 2; }
}

# stage TOOL [OPTIONS]: adds a stage to the pipeline.
pipeline='' watched=''
stage() {
	case $1:${2-} in mg-tiles:* | *: | *:" --if-needed") ;; *) try "$1$2" ;; esac
	pipeline="${pipeline:+$pipeline | }$bin$1$common${2-}"
	watched="${watched:+$watched | }{ $bin$1$common${2-} || echo $1 \$? >&3; }"
}

case $input in -?*) tiles="$tiles --" ;; esac
[ -z "$common" ] || try "mg-prune$common"
quote "$input" && stage mg-tiles "$tiles $word"
case $survey:$match in
auto:correlation) stage mg-survey " --if-needed$channel" ;;
all:*) stage mg-survey " --all-pairs$channel" ;;
auto:* | none:*) ;;
*) wrong "--survey '$survey': expected one of auto|all|none" ;;
esac
case $match in
correlation) stage mg-correlate "$channel$search" ;;
ransac) stage mg-match "$channel$search$model" ;;
*) wrong "--match '$match': expected one of correlation|ransac" ;;
esac
stage mg-solve "$solve$model"
stage mg-prune "$prune"
stage mg-align "$model$lens"
if [ -n "$flatfield" ]; then
	# A saved stream names the flat frame, which must therefore stay.
	case $save in '' | -) flat=$output ;; *) flat=$save ;; esac
	[ -n "$save$dry_run" ] || flat=$work/mosaic
	quote "$flat.flat.tif" && stage mg-flatfield " -o $word"
fi
[ -z "$output" ] || { quote "$output" && render="mg-render$common$render -o $word" && try "$render"; }

if [ -n "$dry_run" ]; then
	[ -z "$save" ] || { quote "$save" && pipeline="$pipeline | tee -- $word"; }
	printf '%s\n' "$pipeline${output:+ | $bin$render}"
	exit
fi

failures=$(eval "$watched" 3>&1 >"$work/stream")
# A tool explains its own exit 1 or 2, and 141 (a closed pipe) follows from another's failure.
while read -r tool status; do
	case $status in '' | 1 | 141) ;; 2) exit 2 ;; *) fail "$tool stopped with status $status" ;; esac
done <<END
$failures
END
[ -z "$failures" ] || exit 1

# keep FILE: copies the stream to a device or pipe directly, and to a file whole or not at all.
keep() {
	file=$1
	if [ "$file" = - ]; then
		file="standard output" && cat "$work/stream"
	elif [ -e "$file" ] && [ ! -f "$file" ]; then
		cat "$work/stream" >"$file"
	else
		target=$(realpath -- "$file") && part=${target%/*}/.${work##*/} &&
			cat "$work/stream" >"$part" && mv -f -- "$part" "$target"
	fi 2>"$work/why" || fail "$file: cannot write: $(sed -n '$s/.*: //p' "$work/why")"
}
[ -z "$save" ] || keep "$save"
if [ -n "$output" ]; then
	eval "$bin$render" <"$work/stream" || exit
elif [ "$save" != - ]; then
	keep -
fi
[ -n "$quiet" ] || awk '$1 == "transform" { tiles++; firm += /[ \t]trust=firm/ }
	END { printf "mg-stitch: %d tiles: %d firm, %d loose\n", tiles, firm, tiles - firm }' \
	"$work/stream" >&2
