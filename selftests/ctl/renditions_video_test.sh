#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# "reelctl renditions" with real video and the real encoder, and behind nginx.

. "${0%/*}/../lib/common.sh"
. "$TOP/selftests/lib/debian.sh"
. "$TOP/selftests/lib/clips.sh"
. "$TOP/selftests/ctl/lib/renditions.sh"

readonly RATE=1500k FPS=20

ff()
{
	ffmpeg -nostdin -v error "$@"
}

begin()
{
	enter
	cp "$TMPDIR"/{film,cheap}.mp4 media
	ctl 0 renditions init cache source media budget 1G policy meta-tailed opening 0s \
		segment 2s "$@"
}

# psnr SEGMENT-FILE NUMBER: against the source, in hundredths of a decibel.
psnr()
{
	ffmpeg -nostdin -i "$1" -ss $(($2 * 2)) -t 2 -i media/film.mp4 -fps_mode passthrough \
		-lavfi '[0:v]settb=1/1000,setpts=N[a];[1:v]settb=1/1000,setpts=N[b];[a][b]psnr' \
		-f null - 2>&1 | sed -En 's/.* average:([0-9]+)\.([0-9]{2}).*/\1\2/p'
}

# plays INPUT SECONDS: with no complaint, and each picture and sound follows the last exactly.
plays()
{
	ffmpeg -nostdin -v warning -xerror -i "$1" -fps_mode passthrough -f framecrc - \
		>frames 2>complaints
	! grep . complaints || return
	awk -F, -v pictures=$(($2 * FPS)) -v samples=$(($2 * 48000)) '
		/^#/ { next }
		$1 in due && due[$1] != $3 { print "a gap:", $0; gaps++ }
		{ due[$1] = $3 + $4; sum[$1] += $4 }
		END {
			print sum[0], "pictures,", sum[1], "samples"
			exit gaps || sum[0] != pictures || sum[1] <= samples - 1024 || sum[1] > samples
		}' frames
}

# Runs the recipe, with its paths changed. Sets url.
start_servers()
{
	sed -e "s|/run/|$PWD/|; s|/var/cache/renditions|$PWD/cache|" \
	    -e "s|/usr/libexec/reelcache|${REELCTL%/*}|" "$TOP/docs/renditions.nginx.conf" >recipe
	LD_LIBRARY_PATH=$tools/usr/lib/x86_64-linux-gnu "$tools/usr/sbin/fcgiwrap" -f \
		-s "unix:$PWD/fcgiwrap.socket" &
	# shellcheck disable=SC2064
	trap "kill $! \$(<nginx.pid)" EXIT
	soon test -S fcgiwrap.socket

	for _ in {1..20}; do
		url=http://127.0.0.1:$((20000 + SRANDOM % 10000))
		cat >nginx.conf <<-EOF
		master_process off; pid nginx.pid; events {}
		http {
			$(printf '%s_temp_path .;' client_body fastcgi proxy scgi uwsgi)
			log_format ways '\$status \$sent_http_x_rendition';
			access_log access.log ways;
			server { listen ${url#*//}; include $PWD/recipe; }
		}
		EOF
		! "$tools/usr/sbin/nginx" -p "$PWD" -e error.log -c nginx.conf || return 0
	done
	return 1
}

# answers CODE PATH
answers()
{
	[[ $(curl -s --path-as-is -o body -w '%{http_code}' "$url$2") == "$1" ]]
}

mix_plays_through_nginx()
{
	local url full rebuilt

	begin
	demote film.mp4 2 "$RATE"
	served full film.mp4 0 "$RATE"
	start_servers
	plays "$url/hls/$RATE/film.mp4/index.m3u8" 8
	[[ $(xargs <access.log | sed 's/206/200/g') == \
		'200 - 200 cache 200 full 200 metadata 200 full' ]]

	rebuilt=$(psnr cache/segments/2/2.ts 2)
	rm cache/segments/2/2.ts
	served full film.mp4 2 "$RATE"
	full=$(psnr cache/segments/2/2.ts 2)
	echo "# PSNR in 1/100 dB: $full in full, $rebuilt from metadata" >&3
	((full > 3500 && rebuilt >= full - 30 && rebuilt <= full + 30))

	cp media/cheap.mp4 'media/-a b;é?.mp4'
	ln -s ../recipe media/outside.mp4
	answers 200 "/hls/$RATE/-a%20b%3B%C3%A9%3F.mp4/0.ts"
	"$REELCTL" renditions get cache -- '-a b;é?.mp4' "$RATE" 0 | cmp - body
	answers 404 "/hls/$RATE/film.mp4/4.ts"
	answers 404 "/hls/$RATE/outside.mp4/0.ts"
	answers 404 "/hls/$RATE/..%2Frecipe/0.ts"
	answers 404 /hls/701k/film.mp4/0.ts
	answers 404 /kept-renditions/2/0.ts
}

# join FILE: puts all the segments of a title into "joined.ts".
join()
{
	local number count

	ctl 0 renditions playlist cache "$1" 300k
	count=$(printed .segments)
	for ((number = 0; number < count; number++)); do
		"$REELCTL" renditions get cache "$1" 300k "$number"
	done >joined.ts
}

# A gap or a click at a join would stand out from the tone.
sound_joins_without_a_click()
{
	begin preset ultrafast
	ff -i media/cheap.mp4 -f lavfi -i sine=f=440:r=44100:d=4 -map 0:v -map 1 -c:v copy \
		-c:a flac media/tone.mkv
	join tone.mkv
	plays joined.ts 4
	ff -i joined.ts -af 'highpass=3000,highpass=3000,atrim=1:3' -ac 1 -f s16le - |
		od -An -v -td2 -w2 | awk '$1 > most { most = $1 } END { print most; exit most > 400 }'
}

# It has no index, starts late, and has one key frame.
transport_stream_has_every_picture()
{
	begin preset ultrafast
	ff -i media/cheap.mp4 -c copy -output_ts_offset 1000 media/film.ts
	join film.ts
	ff -i joined.ts -an -fps_mode passthrough -f framecrc - | grep -c '^0' >count
	(($(<count) >= 4 * FPS && $(<count) <= 4 * FPS + 1))
}

# pictures FILE NUMBER: counts those of a segment.
pictures()
{
	"$REELCTL" renditions get cache "$1" 300k "$2" | ff -i - -an -f framecrc - | grep -c '^0'
}

# The copy has a length for its duration, as mkvmerge writes it.
late_start_adds_no_length()
{
	local name

	begin preset ultrafast
	ff -i media/cheap.mp4 -an -c copy -output_ts_offset 3 -write_crc32 0 media/end.mkv \
	   -an -output_ts_offset 3 media/end.wmv
	LC_ALL=C sed 's/00:00:07\.0/00:00:04.0/' media/end.mkv >media/length.mkv
	! cmp -s media/end.mkv media/length.mkv || return
	for name in end.mkv length.mkv end.wmv; do
		ctl 0 renditions playlist cache "$name" 300k
		printed '.duration_us == 4000000'
	done
	(($(pictures end.mkv 1) == 2 * FPS))
}

stills_cost_no_pictures()
{
	begin preset ultrafast
	ff -f lavfi -i testsrc=s=64x64:r=10:d=8 -vf 'select=not(between(t\,2\,7))' \
		-fps_mode passthrough -pix_fmt yuv420p -bf 0 media/still.mp4
	ff -f lavfi -i testsrc=s=64x64:r=0.2:d=10 -f lavfi -i sine=d=10 -pix_fmt yuv420p \
		media/slides.mp4
	(($(pictures still.mp4 0) == 20))
	(($(pictures slides.mp4 1) == 10 && $(pictures slides.mp4 4) == 10))
}

distant_key_frame_is_found()
{
	begin preset ultrafast
	ff -f lavfi -i testsrc=s=64x64:r=10:d=20 -f lavfi -i sine=d=20 -pix_fmt yuv420p \
		-map 0 -map 1 -c:v libx264 -g 500 media/sound.ts -map 0 -c:v libx264 -g 500 media/mute.ts
	(($(pictures sound.ts 8) == 20 && $(pictures mute.ts 8) == 20))
}

title_that_fails_to_read_gives_no_segment()
{
	local name

	begin preset ultrafast
	ctl 0 renditions set cache policy lru
	ff -i media/film.mp4 -c copy -movflags faststart media/a.mp4 -c copy media/a.mkv
	for name in a.mp4 a.mkv; do
		ctl 0 renditions playlist cache "$name" 300k
		! strace -f -o trace -P "$PWD/media/$name" -e inject=read:error=EIO:when=5+ \
			"$REELCTL" renditions get cache "$name" 300k 0 >segment 2>complaint || return
		grep 'cannot encode' complaint
		[[ ! -s segment ]]
		(($(pictures "$name" 0) == 2 * FPS))

		truncate -s $(($(stat -c %s "media/$name") * 7 / 8)) "media/$name"
		ctl 1 renditions get cache "$name" 300k 3
	done
}

odd_titles_are_encoded_or_refused()
{
	begin preset ultrafast
	ff -i media/cheap.mp4 -an -s 95x53 -c:v ffv1 -t 2.1 media/silent.mkv \
	   -t 1 -vn media/sound.m4a
	ff -t 1 -i media/cheap.mp4 -i media/cheap.mp4 -map 0:v -map 1:a media/long-sound.mkv \
	   -map 1:v -map 0:a media/short-sound.mp4
	for name in silent.mkv long-sound.mkv short-sound.mp4; do
		join "$name"
		ff -xerror -i joined.ts -f null -
	done
	ctl 1 renditions get cache sound.m4a 300k 0
	said 'no picture'
}

playlist_in_disguise_leads_nowhere()
{
	begin
	ff -i media/cheap.mp4 -c copy secret.ts
	printf '%s\n' '#EXTM3U' '#EXT-X-TARGETDURATION:4' '#EXT-X-MEDIA-SEQUENCE:0' '#EXTINF:4,' \
		"$PWD/secret.ts" '#EXT-X-ENDLIST' >media/list.mp4
	printf '%s\n' 'ffconcat version 1.0' 'file secret.ts' >media/concat.mp4
	for name in list.mp4 concat.mp4; do
		ctl 1 renditions get cache "$name" 300k 0
		said 'cannot read'
	done
}

source_bytes_are_those_read()
{
	begin preset ultrafast
	strace -f -o trace -e trace=read -P media/film.mp4 \
		"$REELCTL" renditions get cache film.mp4 300k 0 >/dev/null
	strace -f -o trace -e trace=read -P media/film.mp4 \
		"$REELCTL" renditions get cache film.mp4 300k 2 --json >"$scratch/out"
	printed ".source_bytes == $(awk '/ = [0-9]+$/ { n += $NF } END { print n }' trace)"
}

tools=$("$TOP/selftests/vm/tools.sh")
ff -i "$(clips python3-imageio)/cockatoo.mp4" \
	-t 8 -s 426x240 -pix_fmt yuv420p -preset veryfast -crf 18 -g 30 -ar 48000 "$TMPDIR/film.mp4" \
	-t 4 -s 96x54 -pix_fmt yuv420p -preset veryfast -ar 48000 "$TMPDIR/cheap.mp4"
set +e +o pipefail
run_checks mix_plays_through_nginx sound_joins_without_a_click \
	transport_stream_has_every_picture late_start_adds_no_length distant_key_frame_is_found \
	stills_cost_no_pictures title_that_fails_to_read_gives_no_segment \
	odd_titles_are_encoded_or_refused playlist_in_disguise_leads_nowhere \
	source_bytes_are_those_read 3>&1
