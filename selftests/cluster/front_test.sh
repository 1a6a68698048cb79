#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Where docs/haproxy.cfg sends each request, among three mock hosts.

. "${0%/*}/../lib/common.sh"
. "$TOP/selftests/lib/debian.sh"
. "$TOP/selftests/cluster/lib/front.sh"

need_front
TMPDIR=$(mktemp -d -t reelcache.XXXXXX)
. "$TOP/selftests/lib/checks.sh"

readonly HOSTS=(host1 host2 host3)

# set_mode MODE HOST...: see lib/mock_hosts.py. Any other MODE serves the title.
set_mode()
{
	local host

	for host in "${@:2}"; do
		echo "$1" >"$host"
	done
}

# begin [HOST_PORT]...: a new front end, with room on every host.
begin()
{
	(($#)) || set -- "${ports[@]}"
	set_mode normal "${HOSTS[@]}"
	: >requests
	port=$(free_ports 1)
	front_config "$scratch" "$port" "$@" >haproxy.cfg
	trap stop_front EXIT
	start_front "$scratch"
}

# ask FORMAT VIEWER PATH [CURL OPTION]...: PATH may stand for many, as curl expands it.
ask()
{
	curl -qsS --noproxy '*' -o body -w "$1\n" -A "$2" "${@:4}" "http://127.0.0.1:$port$3"
}

# host_of VIEWER PATH [CURL OPTION]...: prints who served each request.
host_of()
{
	ask '%header{served-by}' "$@" --fail
}

answer_to()
{
	ask '%{http_code} %header{retry-after}' "$@"
}

# moved MODE VIEWER PATH: has the title's host refuse once, and sets home and next.
moved()
{
	home=$(host_of scout "$3")
	set_mode "$1" "$home"
	next=$(host_of "$2" "$3")
	set_mode normal "$home"
	[[ $next != "$home" ]]
	cmp body title
}

viewers_of_a_title_meet()
{
	begin
	host_of ann '/media/[1-60].mp4' >first
	host_of bob '/media/[1-60].mp4?token=a/b.ts' | cmp - first
	host_of cat '/m%65dia/[1-60].mp4' -r 100-199 | cmp - first
	(($(sort first | uniq -c | awk '$1 >= 10' | wc -l) == 3))
}

segments_stay_with_their_playlists()
{
	local name

	begin
	host_of ann '/media/[1-12]/master.m3u8' >first
	(($(sort -u first | wc -l) == 3))
	for name in seg-0.ts 'seg-17.ts?t=1' SEG9.TS film.mpd init.mp4 init-stream0.m4s \
		    chunk-stream1-00002.m4s frag3.mp4 720p/index.m3u8 1280x720/4.ts \
		    stream_1/data02.ts audio-en/5.aac subs/1.vtt seg-7-v1-a1.ts \
		    segment_7_1080p.ts chunk_7_video.mp4; do
		host_of "$name" "/media/[1-12]/$name" | cmp - first
	done
}

films_of_a_directory_spread()
{
	local name

	begin
	for name in 'episode[1-20].mp4' '[a-t].ts' 'initiation[1-20].mp4'; do
		(($(host_of ann "/media/$name" | sort -u | wc -l) == 3))
	done
}

refused_viewer_goes_to_the_next_host()
{
	local mode

	begin
	for mode in full late silent; do
		moved "$mode" ann "/media/$mode.mp4"
		# The refused meet as well, and the host that refused them is still up.
		set_mode "$mode" "$home"
		[[ $(host_of bob "/media/$mode.mp4?[1-20]" | sort -u) == "$next" ]]
		set_mode normal "$home"
		[[ $(host_of cat "/media/$mode.mp4") == "$home" ]]
	done
}

late_refusal_of_a_range_is_caught()
{
	local last

	begin
	home=$(host_of scout /media/1.mp4)
	set_mode late "$home"
	for last in 0 32768 49151 49152 200000; do
		next=$(host_of "$last" /media/1.mp4 -r "0-$last")
		[[ $next != "$home" ]]
		head -c $((last + 1)) title | cmp - body
	done
}

short_answers_are_not_refusals()
{
	local last

	begin
	for last in 0 32767 49150 49151 49152 65535; do
		[[ $(answer_to ann /media/1.mp4 -r "0-$last") == '206 ' ]]
		head -c $((last + 1)) title | cmp - body
	done
	[[ $(answer_to ann /media/1.mp4 --head) == '200 ' ]]
	[[ $(answer_to ann /media/1.mp4 -H 'If-None-Match: "1"') == '304 ' ]]
	[[ $(answer_to ann /media/missing.mp4) == '404 ' ]]
	(($(wc -l <requests) == 9))
}

viewer_stays_where_it_was_admitted()
{
	begin
	moved late ann /media/1.mp4
	[[ $(host_of ann '/media/1.mp4?again' -r 100000-199999) == "$next" ]]
	[[ $(host_of bob /media/1.mp4) == "$home" ]]
	[[ $(host_of ann /media/1.mp4 --interface 127.0.0.2) == "$home" ]]
	host_of ann '/media/[2-20].mp4' >first
	host_of bob '/media/[2-20].mp4' | cmp - first

	set_mode full "$next"
	[[ $(host_of ann /media/1.mp4) == "$home" ]]
	set_mode normal "$next"
	[[ $(host_of ann /media/1.mp4) == "$home" ]]
}

segments_follow_the_first()
{
	begin
	host_of ann /media/1/720p/index.m3u8
	moved full ann /media/1/720p/seg-0.ts
	[[ $(host_of ann '/media/1/{720p/index.m3u8,720p/seg-1.ts,360p/seg-2.ts}' | sort -u) == "$next" ]]
}

# tracks_part PICTURE SOUND: each is a printf format for the path of a track's segments.
# A refusal moves the picture to another host and leaves the sound at home, and both stay.
# shellcheck disable=SC2059
tracks_part()
{
	moved full ann "$(printf "$1" 1)"
	set_mode full "$next"
	[[ $(host_of ann "$(printf "$2" 1)") == "$home" ]]
	set_mode normal "$next"
	[[ $(host_of ann "$(printf "$1" 2)") == "$next" ]]
	[[ $(host_of ann "$(printf "$2" 2)") == "$home" ]]
}

sound_and_picture_may_part()
{
	begin
	tracks_part /media/1/chunk-stream{0,1}-%05d.m4s
}

number_may_be_in_the_middle()
{
	begin
	tracks_part /media/1/seg-%d-{v1,a1}.ts
	tracks_part /media/2/seg-%d-{1080p_h264,128k_audio}.m4s
}

viewer_whom_all_refuse_is_told_when_to_retry()
{
	local mode

	begin
	set_mode full "${HOSTS[@]}"
	[[ $(answer_to ann /media/1.mp4) == '503 7' ]]
	(($(sort -u requests | wc -l) == 2 && $(wc -l <requests) == 2))
	for mode in late silent; do
		set_mode "$mode" "${HOSTS[@]}"
		[[ $(answer_to ann /media/1.mp4) == '503 10' ]]
	done
}

post_is_not_repeated()
{
	begin
	set_mode full "${HOSTS[@]}"
	[[ $(answer_to ann /media/1.mp4 -X POST) == '503 7' ]]
	(($(wc -l <requests) == 1))
}

viewer_cannot_choose_its_host()
{
	begin
	host_of ann '/media/[1-12].mp4' >first
	host_of bob '/media/[1-12].mp4' -H 'Reelcache-Host: host1' | cmp - first
}

dead_host_loses_only_its_own_titles()
{
	begin
	host_of ann '/media/[1-30].mp4' >first
	stop_front

	begin "${ports[@]:0:2}" "$(free_ports 1)"
	host_of ann '/media/[1-30].mp4' >second
	await "$front" grep -q 'titles/host3 is DOWN' haproxy.log
	host_of bob '/media/[1-30].mp4' >third
	paste first second third | awk '$1 != "host3" && ($1 != $2 || $1 != $3) { exit 1 }'
	[[ $(paste first third | grep host3 | sort -u | cut -f2 | xargs) == 'host1 host2' ]]
}

little_is_read_ahead_of_a_viewer()
{
	begin
	set_mode endless "${HOSTS[@]}"
	exec 3<>"/dev/tcp/127.0.0.1/$port"
	printf 'GET /media/1.mp4 HTTP/1.0\r\n\r\n' >&3
	await "$front" test -e sent
	(($(<sent) < 2 << 20))
}

cd "$scratch"
head -c 256K /dev/urandom >title
/usr/bin/python3 "$TOP/selftests/cluster/lib/mock_hosts.py" "$scratch" ${#HOSTS[@]} 2>mock.log &
mock=$!
trap 'kill "$mock"; rm -rf "$scratch"' EXIT
await "$mock" test -e ports || die "the mock hosts failed: $(cat mock.log)"
read -ra ports <"$scratch/ports"

set +e
run_checks viewers_of_a_title_meet segments_stay_with_their_playlists films_of_a_directory_spread \
	refused_viewer_goes_to_the_next_host late_refusal_of_a_range_is_caught \
	short_answers_are_not_refusals viewer_stays_where_it_was_admitted segments_follow_the_first \
	sound_and_picture_may_part number_may_be_in_the_middle \
	viewer_whom_all_refuse_is_told_when_to_retry post_is_not_repeated \
	viewer_cannot_choose_its_host dead_host_loses_only_its_own_titles \
	little_is_read_ahead_of_a_viewer
