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
inputs='' ended='' output='' save='' survey=auto match=correlation flatfield=''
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
	*) quote "$option" && inputs="$inputs $word"
		case $option in -?*) ended=' --' ;; esac
		continue ;;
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
[ -n "$inputs" ] || wrong "expected INPUT, a folder or a layout file"
[ -n "$output" ] || [ -z "$render" ] || wrong "without -o FILE, there is no use for$render"
[ -n "$output$save" ] || [ -z "$flatfield" ] || wrong "--flatfield needs -o FILE or --save FILE"
[ -z "$output" ] || [ "${output#./}" != "${save#./}" ] || wrong "-o and --save both name $save"

for file in "$output" "$save"; do
	file=${file%/}
	case $file in */*) [ -d "${file%/*}/" ] || fail "$file: cannot write: no such folder" ;; esac
done

# The stages are the programs beside this one.
self=$0
[ ! -L "$self" ] || self=$(realpath -- "$self")
case $self in */*) quote "${self%/*}/" && bin=$word ;; *) bin=./ ;; esac
[ -z "$dry_run" ] || [ ! "$(command -v mg-stitch)" -ef "$self" ] || bin=''

# stop NUMBER: stops the stages, lets them clean up, and ends by that signal. A shell that
# runs this script in a loop stops only for that. Background jobs ignore INT, so they get TERM.
stop() {
	trap '' HUP INT QUIT PIPE TERM
	for job in $running ${starting:+${!-}}; do kill -TERM "${job#*:}" 2>/dev/null; done
	wait 2>/dev/null
	[ -z "$work" ] || rm -rf -- "$work"
	trap - EXIT "$1"
	kill "-$1" $$
	exit $((128 + $1))
}

work='' running='' starting=''
if [ -z "$dry_run" ]; then
	# After a failure, the later stages get no input; this keeps them from saying so too.
	export MG_PIPELINE=1
	for signal in 1 2 3 13 15; do # HUP, INT, QUIT, PIPE and TERM
		# shellcheck disable=SC2064 # the number is meant to be filled in now
		trap "stop $signal" "$signal"
	done
	work=$(mktemp -d "${TMPDIR:-/tmp}/mg-stitch.XXXXXX") || exit 1
	trap 'rm -rf -- "$work"' EXIT
fi

# Runs a command on no input, so that a value which it rejects, or an output file which it must not
# replace, is reported once, before any work.
try() {
	[ -n "$dry_run" ] && return
	why=$(eval "$bin$1" 2>&1 </dev/null)
	status=$?
	case ${why:+$status}:$1 in 2:* | 1:*' -o '*) printf '%s\n' "$why" >&2 && exit "$status" ;; esac
}

# stage TOOL [OPTIONS]: adds a stage to the pipeline.
pipeline='' stages=''
stage() {
	case $1:${2-} in mg-tiles:* | *: | *:" --if-needed") ;; *) try "$1$2" ;; esac
	pipeline="${pipeline:+$pipeline | }$bin$1$common${2-}"
	quote "$1$common${2-}" && stages="$stages $word"
}

[ -z "$common" ] || try "mg-prune$common"
stage mg-tiles "$tiles$ended$inputs"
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
[ -z "$save" ] || { quote "$save" && keep="mg-export$common --to stream -o $word" && try "$keep"; }

if [ -n "$dry_run" ]; then
	[ -z "$save" ] || { quote "$save" && pipeline="$pipeline | tee -- $word"; }
	printf '%s\n' "$pipeline${output:+ | $bin$render}"
	exit
fi

# start COMMAND REDIRECTIONS: runs a tool in the background, since a shell heeds no signal
# while it waits for one in the foreground.
start() {
	starting=yes
	eval "exec $bin$1 $2" &
	running="$running ${1%% *}:$!" starting=''
}

# Waits for the commands that were started, and exits if one has failed. A tool explains its own
# exit 1 or 2. Status 141 is a closed pipe, which follows from a later stage's failure, or else
# means that our own reader has seen enough.
finish() {
	worst=0
	for job in $running; do
		wait "${job#*:}" 2>/dev/null
		status=$? running=${running# "$job"}
		case $status in 0 | 1 | 2 | 141) ;; *) say "${job%:*} stopped with status $status" ;; esac
		case $worst:$status in 2:* | *:0 | 1:141) ;; *:2 | *:141) worst=$status ;; *) worst=1 ;; esac
	done
	case $worst in 0) ;; 141) stop 13 ;; *) exit "$worst" ;; esac
}

# The stages are joined by named pipes, because a shell tells only the last process of a pipeline.
eval "set -- $stages"
links='' link=1
while [ $link -lt $# ]; do links="$links \"\$work/$link\"" link=$((link + 1)); done
eval "mkfifo $links" || exit 1
# A background job gets no standard input unless it is passed on, and a layout may come that way.
{ command exec 9<&0; } 2>/dev/null || exec 9</dev/null
from='<&9' link=0
for command; do
	link=$((link + 1))
	start "$command" "$from >\"\$work/$link\""
	from="<\"\$work/$link\""
done
finish

[ "${save:--}" = - ] || { start "$keep" "$from" && finish; }
if [ "$save" = - ] || [ -z "$output" ]; then
	start "mg-export --to stream" "$from" && finish
fi
[ -z "$output" ] || { start "$render" "$from" && finish; }
[ -n "$quiet" ] || awk '$1 == "transform" { tiles++; firm += /[ \t]trust=firm/ }
	END { printf "mg-stitch: %d tiles: %d firm, %d loose\n", tiles, firm, tiles - firm }' \
	"$work/$link" >&2
