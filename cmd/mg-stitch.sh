#!/bin/sh
# The usual pipeline, with each option handed to the stages that take it:
#
#   mg-tiles INPUT | mg-survey --if-needed | mg-correlate | mg-solve | mg-prune | mg-align |
#       mg-refine | mg-render
#
# The pipeline comes first. The rest sorts the options, and runs the stages so that one failure
# gives one message and a signal stops them all. A script of your own needs none of that, and
# mg-stitch --dry-run prints one.
#
# shellcheck disable=SC3013 # test -ef is POSIX since 2024, and every sh had it before
set -u

# Each variable holds the user's options of one row of the table below, quoted for the shell.
registration() {
	stage mg-tiles "$tiles$scene$inputs"
	# A saved stream has its edges already, and its tiles start from where they lie.
	[ -z "$mending" ] || survey=none match=none solve=" --start given$solve"
	case $survey:$match in
	auto:correlation) stage mg-survey " --if-needed$layout_from$channel" ;;
	all:*) stage mg-survey " --all-pairs$layout_from$channel" ;;
	esac
	case $match in
	correlation) stage mg-correlate "$channel$search" ;;
	ransac) stage mg-match "$channel$search$model" ;;
	esac
	stage mg-solve "$solve$model"
	stage mg-prune "$prune"
	stage mg-align "$model$lens"
	if [ "$refine" != " --refine none" ] || [ "${tiles#* --time all}" != "$tiles" ]; then
		stage mg-refine "$channel$refine"
	fi
	[ -z "$flatfield" ] || stage mg-flatfield " -o $flat"
}

# An option that ends in = takes a value. Those of the last row are this script's own.
common='' tiles='' layout_from='' channel='' search='' model='' solve='' prune='' lens='' refine='' render=''
table='
	common:   -j= -q
	tiles:    --pattern= --grid= --order= --overlap= --first= --pixel-size= --z= --time=
	          --folder= --skip-unreadable --reference= --markers= --cycles --shift= --spacing=
	          --lock-z --pins=
	layout_from: --layout-from=
	channel:  --channel=
	search:   --radius= --threshold= --max-candidates=
	model:    --model=
	solve:    --tau= --start= --method=
	prune:    --by= --min-score=
	lens:     --lens
	refine:   --refine= --distortion= --drift= --measure-shifts
	render:   --blend= --resample= --compression= --quality= --format= --background= --scale=
	          --region= --range= --outlines --bigtiff --flat= --dark= --even-exposure --zarr-version=
	own:      -o= --save= --scene= --survey= --match= --flatfield -n
'

help() {
	cat <<'END'
usage: mg-stitch [options] INPUT [CYCLE...]
Stitch the scan in a folder, layout file or instrument's file. Without -o, print the final stream.

example:
  mg-stitch scan/ -o slide.ome.tif --save slide.mg

options:
  -o, --output FILE     draw the mosaic: .ome.tif, .ome.zarr, .tif, .png, .jpg or .pnm
  --save FILE           keep the final stream, for mg-report, mg-export or mg-render
  --pins FILE           keep tiles where these pins say; INPUT may then be a saved stream
  --scene S             take one mosaic of several; {scene} in the names above takes them all
  --survey HOW          correct the layout: auto (where needed), all (from all pairs) or none
  --match correlation|ransac
                        find candidates by mg-correlate (default), or by mg-match
  --model translation|rigid|similarity|affine|homography
                        how a tile may move (default: translation, unless the tiles turn)
  --lens                estimate a radial distortion together with the transforms
  --refine none|lens|distortion|similarity|field
                        the most that mg-refine corrects, if the scan shows it (default: field)
  --flatfield           estimate the camera's shading, and correct it
  -n, --dry-run         print the pipeline, and run nothing
  -j, --threads N       use N threads (default: all processors)
  -q, --quiet           print only errors and warnings
  -h, --help            show this text
  --version             show the version

options of the stages, whose --help explains them:
  mg-tiles              --pattern P, --grid CxR, --order NAME, --overlap PCT[,PCT], --first N,
                        --pixel-size UM, --folder DIR, --skip-unreadable, --time N|all,
                        --z N|all|max|mean|focus, --spacing UM, --lock-z, --cycles,
                        --reference N, --markers FILE, --shift C:DX,DY
  mg-survey             --layout-from STREAM
  mg-correlate          --radius PX, --threshold R, --channel C, --max-candidates N
  mg-solve              --tau PX, --start NAME, --method NAME
  mg-prune              --by NAME, --min-score R
  mg-refine             --distortion STREAM, --drift NAME, --measure-shifts
  mg-render             --blend NAME, --resample NAME, --compression NAME, --quality N,
                        --format NAME, --background VALUE, --scale S, --region X,Y,W,H,
                        --range LOW,HIGH, --outlines, --bigtiff, --flat FILE, --dark FILE,
                        --even-exposure, --zarr-version V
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

# take_option NAME [VALUE]: adds an option to its row's variable, and fails if it lacks its value.
take_option() {
	case $1 in
	--threads) name=-j ;;
	--quiet) name=-q ;;
	--output) name=-o ;;
	--dry-run) name=-n ;;
	*) name=$1 ;;
	esac
	for entry in $table ''; do
		case $entry in
		'') wrong "unknown option $1" ;;
		*:) row=${entry%:} ;;
		"$name") word='' && { [ $# -eq 1 ] || wrong "$1 takes no value"; } && break ;;
		"$name=") [ $# -eq 2 ] || return 1
			[ -n "$2" ] || wrong "$1 needs a value"
			quote "$2" && break ;;
		esac
	done
	case $name in
	-o) output=$2 ;;
	--save) save=$2 ;;
	--scene) scene=" --scene $word" chosen=$2 ;;
	--survey) survey=$2 ;;
	--match) match=$2 ;;
	--flatfield) flatfield=yes ;;
	-n) dry_run=yes ;;
	*) eval "$row=\"\$$row \$name\${word:+ \$word}\"" ;;
	esac
	case $name in -q) quiet=yes ;; -j) threads=$2 ;; esac
}

inputs='' output='' save='' survey=auto match=correlation flatfield='' dry_run='' quiet=''
scene='' chosen='' threads='' mending=''
is_stream() { [ -f "$1" ] && head -c 4096 -- "$1" | grep -qa '^mg 1'; }
sort_options() {
	ended='' given=''
	while [ $# -gt 0 ]; do
		case $ended:$1 in
		:--) ended=yes ;;
		:-h | :--help) help; exit ;;
		:--version) echo "mg-stitch (mgstitch) @VERSION@"; exit ;;
		:--*=*) take_option "${1%%=*}" "${1#*=}" ;;
		:-[jo]?*) take_option "${1%"${1#-?}"}" "${1#-?}" ;;
		:-?*) take_option "$1" || { take_option "$1" "${2-}" && shift; } ;;
		yes:-?*) quote "$1" && inputs=" --${inputs# --} $word" given=$given+ last=$1 ;;
		*) quote "$1" && inputs="$inputs $word" given=$given+ last=$1 ;;
		esac
		shift
	done
	case $given:$tiles in +:*' --pins '*) ! is_stream "$last" || mending=yes ;; esac
	# Cycles keep their channels in the stream, and so does the focus.
	case $given:$tiles in
	++*) tiles=$tiles$channel channel='' ;;
	*' --z focus'*) tiles=$tiles$channel ;;
	esac
}

check_options() {
	[ -n "$inputs" ] || wrong "expected INPUT, a folder or a layout file"
	[ -n "$output" ] || [ -z "$render" ] || wrong "without -o FILE, there is no use for$render"
	[ -n "$output$save" ] || [ -z "$flatfield" ] || wrong "--flatfield needs -o FILE or --save FILE"
	[ -z "$output" ] || [ "${output#./}" != "${save#./}" ] || wrong "-o and --save both name $save"
	case $survey in auto | all | none) ;; *) wrong "--survey '$survey': expected one of auto|all|none" ;; esac
	case $match in correlation | ransac) ;; *) wrong "--match '$match': expected one of correlation|ransac" ;; esac
	for file in "${output%/}" "$save"; do
		case $file in *'{scene}'*/*) ;; */*) [ -d "${file%/*}/" ] || fail "$file: cannot write: no such folder" ;; esac
	done
}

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

# run_stages COMMAND...: leaves their stream in $work/$link. They are joined by named pipes, since a
# shell gives the process number of only the last stage of a pipeline.
run_stages() {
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
}

# Gives that stream to one more command.
hand_to() { start "$1" "$from" && finish; }

# The build puts this file's text in its place.
. cmd/stitch/scenes.sh

sort_options "$@"
check_options

# The stages are the programs beside this one.
self=$0
[ ! -L "$self" ] || self=$(realpath -- "$self")
case $self in */*) quote "${self%/*}/" && bin=$word ;; *) bin=./ ;; esac
[ -z "$dry_run" ] || [ ! "$(command -v mg-stitch)" -ef "$self" ] || bin=''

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

# A saved stream names the flat frame, which must therefore stay.
case $save in '' | -) flat=$output ;; *) flat=$save ;; esac
[ -n "$save$dry_run" ] || flat=$work/mosaic
quote "$flat.flat.tif" && flat=$word

[ -z "$common" ] || try "mg-prune$common"
case $output$save in *'{scene}'*) each_scene ;; esac
registration
[ -z "$output" ] || { quote "$output" && draw="mg-render$common$render -o $word" && try "$draw"; }
[ -z "$save" ] || { quote "$save" && keep="mg-export$common --to stream -o $word" && try "$keep"; }
if [ -n "$dry_run" ]; then
	[ -z "$save" ] || { quote "$save" && pipeline="$pipeline | tee -- $word"; }
	printf '%s\n' "$pipeline${output:+ | $bin$draw}"
	exit
fi

eval "run_stages $stages"
[ "${save:--}" = - ] || hand_to "$keep"
if [ "$save" = - ] || [ -z "$output" ]; then hand_to "mg-export --to stream"; fi
[ -z "$output" ] || hand_to "$draw"
[ -n "$quiet" ] || awk '$1 == "transform" { tiles++; firm += /[ \t]trust=firm/ }
	END { printf "mg-stitch: %d tiles: %d firm, %d loose\n", tiles, firm, tiles - firm }' \
	"$work/$link" >&2
