# shellcheck shell=sh disable=SC2154,SC2034
# The part of mg-stitch that stitches all the scenes of an input. They go through each step side by
# side: registration, a second try for those that showed too little, the flat frame, and the output.
# Scene N keeps its stream in $work/N.mg and its messages in $work/N, and may leave $work/N.failed.

# scene_name FILE NAME: sets $word to the file's name for that scene, quoted, and $file unquoted.
scene_name() {
	file=$1
	while [ "${file#*'{scene}'}" != "$file" ]; do
		file=${file%%'{scene}'*}$2${file#*'{scene}'}
	done
	quote "$file"
}

# These take a scene's NUMBER and NAME, and set $command to a step for it.
stitch_command() {
	command="mg-stitch$common$share$tiles$layout_from$channel$search$model$solve$prune$lens$refine"
	command="$command --survey $survey --match $match --scene $1"
}
register_command() {
	stitch_command "$1"
	command="$command --save \"\$work/$1.mg\"$inputs"
	: >"$work/$1"
}
save_command() {
	scene_name "$save" "$2"
	command="mg-export$common --to stream -o $word \"\$work/$1.mg\""
}
draw_command() {
	scene_name "$output" "$2"
	command="mg-render$common$share$render -o $word \"\$work/$1.mg\""
}

print_scenes() {
	while [ $# -gt 0 ]; do
		stitch_command "$1"
		command="$command$render${flatfield:+ --flatfield}"
		[ -z "$output" ] || { scene_name "$output" "$2" && command="$command -o $word"; }
		[ -z "$save" ] || { scene_name "$save" "$2" && command="$command --save $word"; }
		eval "${bin}mg-stitch -n${command#mg-stitch}$inputs" || exit
		shift 3
	done
}

# Waits for the scenes that were started, and notes those that failed.
finish_scenes() {
	for job in $running; do
		wait "${job#*:}" 2>/dev/null
		status=$? running=${running# "$job"} batch=${batch# }
		[ $status = 0 ] || : >"$work/${batch%% *}.failed"
		[ $status != 2 ] || wrong_call=${batch%% *}
		batch=${batch#"${batch%% *}"}
	done
	[ -z "$wrong_call" ] || { cat "$work/$wrong_call" >&2 && exit 2; }
}

# run_scenes STEP [NUMBER NAME SIZE]...: runs it on those that have not failed.
run_scenes() {
	step=$1 && shift
	width=$(($# / 3 < threads ? $# / 3 : threads)) batch='' wrong_call='' count=0
	while [ $# -gt 0 ]; do
		if [ ! -e "$work/$1.failed" ]; then
			share=" -j $((threads / width))"
			"$step" "$1" "$2"
			start "$command" "</dev/null >/dev/null 2>>\"\$work/$1\""
			batch="$batch $1" count=$((count + 1))
			[ $((count % width)) != 0 ] || finish_scenes
		fi
		shift 3
	done
	finish_scenes
}

# Tries each scene's output files first, so that a refusal costs no work.
try_outputs() {
	while [ $# -gt 0 ]; do
		for step in ${output:+draw_command} ${save:+save_command}; do
			"$step" "$1" "$2"
			why=$(eval "$bin${command% *}" 2>&1 </dev/null)
			case ${why:+$?} in
			2) printf '%s\n' "$why" >&2 && exit 2 ;;
			1) printf '%s\n' "$why" >"$work/$1" && : >"$work/$1.failed" ;;
			esac
		done
		shift 3
	done
}

is_mostly_firm() {
	[ ! -e "$work/$1.failed" ] &&
		awk '$1 == "transform" { lead += /trust=firm/ ? 1 : -1 } END { exit lead <= 0 }' "$work/$1.mg"
}

# A scene with too little in it, such as an empty well, is laid out like the others of its size. The
# median of a dozen has under a third of the error of one.
retry_scenes() {
	for size in $(printf '%s\n' "$scenes" | cut -d ' ' -f 3 | sort -u); do
		layout_from='' weak='' count=0
		while read -r number name own; do
			if [ "$own" != "$size" ]; then
				continue
			elif is_mostly_firm "$number"; then
				[ $((count += 1)) -gt 12 ] || layout_from="$layout_from --layout-from \"\$work/$number.mg\""
			elif [ ! -e "$work/$number.failed" ] || grep -q 'to settle the layout' "$work/$number"; then
				weak="$weak $number $name $own"
			fi
		done <<-END
			$scenes
		END
		[ -n "$layout_from" ] || continue
		# shellcheck disable=SC2086 # they are plain words
		for number in $(printf '%s %.0s%.0s' $weak); do rm -f "$work/$number.failed"; done
		# shellcheck disable=SC2086
		run_scenes register_command $weak
	done
}

# Prints a word that is the same for scenes with the same tiles, pixels and channels.
camera_of() {
	awk '$1 == "channel" || $1 == "pixel" { print } $1 == "tile" { size = $5 " " $6 }
		$1 == "plane" && $3 > last { last = $3 } END { print size, last }' "$work/$1.mg" | cksum | tr ' ' -
}

# share_flat_frame FIRST NAME OTHER...: estimates one for these scenes, and names it after the first.
share_flat_frame() {
	first=$1
	scene_name "${save:-$work/$1}.flat.tif" "$2"
	command="mg-flatfield$common -o $word"
	shift 2
	for number; do command="$command --with \"\$work/$number.mg\""; done
	start "$command \"\$work/$first.mg\"" ">\"\$work/frames\" 2>>\"\$work/$first\""
	batch=" $first" && finish_scenes
	for number in $first "$@"; do
		grep '^flatfield ' "$work/frames" >>"$work/$number.mg" && continue
		[ "$number" = "$first" ] || tail -n 1 "$work/$first" >>"$work/$number"
		: >"$work/$number.failed"
	done
}

share_flat_frames() {
	cameras=$(printf '%s\n' "$scenes" | while read -r number name _; do
		[ -e "$work/$number.failed" ] || echo "$(camera_of "$number") $number $name"
	done)
	for camera in $(printf '%s\n' "$cameras" | cut -d ' ' -f 1 | sort -u); do
		# shellcheck disable=SC2046 # they are plain words
		share_flat_frame $(printf '%s\n' "$cameras" |
			awk -v camera="$camera" '$1 == camera { print $2, count++ ? "" : $3 }')
	done
}

# Prints each scene's messages, and then a line for each. It fails if any scene has.
report_scenes() {
	printf '%s\n' "$scenes" | WORK=$work awk '{
		log_file = ENVIRON["WORK"] "/" $1; failed = (getline line <(log_file ".failed")) >= 0
		last = ""; count = ""
		while ((getline line <log_file) > 0) {
			counts = line ~ /^mg-stitch: [0-9]* tiles: /
			sub(/^mg-[a-z]*: /, "&" $2 ": ", line)
			if (counts) { count = line "\n"; continue }
			if (last != "") print last
			last = line
		}
		close(log_file); close(log_file ".failed")
		if (failed) sub(/^mg-[a-z]*: [^ ]* /, "", last)
		else if (last != "") print last
		closing = closing (failed ? "mg-stitch: " $2 ": failed: " last "\n" : count)
		failures += failed
	} END { printf "%s", closing; exit failures > 0 }' >&2
}

each_scene() {
	scenes=$(eval "${bin}mg-tiles$common$tiles --scenes$inputs") || exit
	[ -z "$chosen" ] || scenes=$(printf '%s\n' "$scenes" |
		CHOSEN=$chosen awk '$1 == ENVIRON["CHOSEN"] || $2 == ENVIRON["CHOSEN"]')
	[ -n "$scenes" ] || fail "there is no scene '$chosen'; mg-tiles --scenes lists them"
	# shellcheck disable=SC2086 # they are plain words, three for each scene
	set -- $scenes
	for file in "$output" "$save"; do
		case $#:$file in 3:* | *: | *'{scene}'*) ;; *) wrong "$file would be written for each scene; put {scene} in it" ;; esac
	done
	[ "$save" != - ] || wrong "--save - cannot go with {scene}; give it a name"
	threads=${threads:-$(nproc 2>/dev/null || echo 1)} share=''
	[ -z "$dry_run" ] || { print_scenes "$@" && exit; }
	try_outputs "$@"
	run_scenes register_command "$@"
	[ "$survey:$match" = auto:ransac ] || [ "$survey" = none ] || retry_scenes
	[ -z "$flatfield" ] || share_flat_frames
	[ -z "$save" ] || run_scenes save_command "$@"
	[ -z "$output" ] || run_scenes draw_command "$@"
	report_scenes
	exit
}
