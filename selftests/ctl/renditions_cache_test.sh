#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# What "reelctl renditions" keeps, forgets and refuses, with a mock encoder.

. "${0%/*}/lib/renditions.sh"

encodes()
{
	wc -l <encodes
}

tail_is_kept_from_its_second_request()
{
	begin_mocked opening 4s
	served full cheap.mp4 0
	served cache cheap.mp4 0
	served full costly.mp4 5
	printed '.kept == false'
	served full costly.mp4 5
	serves costly 5
	(($(encodes) == 3))
	state '.served_cache == 2 and .served_full == 3 and .source_bytes == 3000 and
		.source_saved_bytes == 2000 and .cpu_saved_us > 0 and
		[.renditions[] | .file, .whole] == ["cheap.mp4", [0], "costly.mp4", [5]]'
	is_tidy
}

costly_tail_is_demoted_and_rebuilt()
{
	begin_mocked
	demote costly.mp4 3
	state '.whole == 1 and .renditions[1].metadata_only == [3]'
	[[ ! -e cache/segments/2/3.ts ]]
	is_tidy
	serves costly 3
	tail -n 1 encodes | grep analysis-load
	state '.served_metadata == 1 and .renditions[1].whole == [3]'
	is_tidy
}

damaged_metadata_falls_back()
{
	local harm

	for harm in 'rm' 'truncate -s 5' 'sed -i s/costly/CoStLy/' 'export MOCK_FAIL=load; :'; do
		begin_mocked
		demote costly.mp4 3
		eval "$harm cache/segments/2/3.meta"
		served full costly.mp4 3
		said 'its metadata failed'
		serves costly 3
		is_tidy
	done
}

lost_or_cut_segment_is_a_miss()
{
	begin_mocked policy lru
	serves cheap 1
	truncate -s 188 cache/segments/1/1.ts
	serves cheap 1
	rm -r cache/segments
	serves cheap 1
	(($(encodes) == 3))
	is_tidy
}

budget_holds_under_every_policy()
{
	local policy title

	for policy in meta-tailed no-metadata lru; do
		begin_mocked budget $((3 * MOCK_BYTES + 500)) policy "$policy"
		RANDOM=1
		for _ in {1..25}; do
			title=cheap
			((RANDOM % 3)) || title=costly
			serves "$title" $((RANDOM % 4))
			is_tidy
		done
		state '.whole > 0 and .served_cache > 0'
	done
}

prune_has_a_dry_run()
{
	local before

	begin_mocked policy lru
	serves cheap 0
	serves cheap 1
	serves cheap 2
	serves cheap 0
	before=$(find cache/segments -type f | sort; state .)
	ctl 0 renditions prune cache budget "$MOCK_BYTES" --dry-run
	printed ".applied == false and .evicted == 2 and .freed_bytes == 2 * $MOCK_BYTES"
	[[ $(find cache/segments -type f | sort; state .) == "$before" ]]
	ctl 0 renditions prune cache budget "$MOCK_BYTES"
	[[ $(find cache/segments -type f) == cache/segments/1/0.ts ]]
	is_tidy
}

changed_source_invalidates()
{
	begin_mocked policy lru
	serves cheap 1
	serves costly 1
	chmod g+w media/cheap.mp4
	served cache cheap.mp4 1
	# The same size and time
	cp -p media/cheap.mp4 old
	echo CHEAP >media/cheap.mp4
	touch -r old media/cheap.mp4
	"$REELCTL" renditions get cache cheap.mp4 500k 1 | cmp - <(mocked CHEAP 1)
	served cache costly.mp4 1
	is_tidy

	mv media away
	mkdir media
	ctl 0 renditions prune cache
	printed '.evicted == 0'
	mv away/cheap.mp4 media
	ctl 0 renditions prune cache
	state '[.renditions[].file] == ["cheap.mp4"]'
	is_tidy
}

changed_encoder_or_setting_invalidates()
{
	local setting

	begin_mocked policy lru
	serves cheap 1
	mkdir bin
	cp "$(command -v ffmpeg)" bin
	PATH=$PWD/bin:$PATH
	served cache cheap.mp4 1
	sed -i 's/MOCK_VERSION:-1/MOCK_VERSION:-2/' bin/ffmpeg
	served full cheap.mp4 1
	for setting in preset=fast segment=2s; do
		ctl 0 renditions set cache "${setting%=*}" "${setting#*=}"
		printed '.evicted == 1'
		served full cheap.mp4 1
	done
	ctl 0 renditions set cache policy no-metadata
	served cache cheap.mp4 1
	is_tidy
}

older_recipe_is_probed_again()
{
	begin_mocked policy lru
	serves cheap 1
	sqlite3 cache/index.db "UPDATE cache SET encoder = 'recipe 1', encoder_stamp = '1 0';
		UPDATE source SET duration_us = 99000000, frames = 3"
	ctl 0 renditions playlist cache cheap.mp4 500k
	printed '.duration_us == 64000000'
	served full cheap.mp4 1
	[[ $(sqlite3 cache/index.db 'SELECT duration_us, frames FROM source') == '64000000|25' ]]
}

frame_rate_suits_the_source()
{
	local mean grid fields rate

	begin_mocked
	mkdir bin
	printf '%s\n' '#!/bin/sh' "cat '$PWD/probe'" >bin/ffprobe
	chmod +x bin/ffprobe
	PATH=$PWD/bin:$PATH
	while read -r mean grid fields rate; do
		echo "{ \"streams\": [{ \"avg_frame_rate\": \"$mean\", \"r_frame_rate\": \"$grid\",
			\"field_order\": \"$fields\" }], \"format\": { \"duration\": 64 } }" >probe
		echo >>media/cheap.mp4
		served full cheap.mp4 0 </dev/null
		[[ $(sqlite3 cache/index.db 'SELECT frames / per_seconds FROM source') == "$rate" ]]
	done <<-EOF
	25/1 50/1 tt 25
	10/1 25/1 bb 25
	4/1 120/1 progressive 60
	30/1 1000/1 progressive 30
	4/1 90000/1 progressive 24
	0/0 2/1 unknown 6
	EOF
}

references_fade()
{
	begin_mocked policy lru budget "$MOCK_BYTES"
	serves costly 0
	for _ in 1 2 3; do
		serves cheap 0
	done
	sqlite3 cache/index.db 'UPDATE cache SET faded_us = faded_us - 8 * 86400 * 1000000'
	serves cheap 0
	state '.renditions[0].references == 2'
	[[ $(sqlite3 cache/index.db 'SELECT name FROM source') == cheap.mp4 ]]
}

others_files_are_left_alone()
{
	local file files=(cache/{notes,work/notes,work/2024-12,segments/1/{2.ts,9.ts,1.ts.bak}})

	begin_mocked policy lru
	serves cheap 1
	for file in "${files[@]}"; do
		echo mine >"$file"
	done
	serves cheap 2
	serves cheap 2
	ctl 0 renditions set cache budget 0 preset fast
	[[ ! -e cache/segments/1/1.ts && $(cat "${files[@]}" | uniq -c) == *' 6 mine' ]]

	mkdir other
	echo mine >other/1.ts
	ctl 1 renditions init other source media budget 1G
	said "it has '1.ts'"
	ctl 1 renditions prune other budget 0
	said 'is no cache'
	[[ $(ls other) == 1.ts ]]
}

others_databases_are_left_alone()
{
	local dir

	begin_mocked
	mkdir -p other/{sqlite,text,journal}
	sqlite3 other/sqlite/index.db 'PRAGMA journal_mode = WAL; CREATE TABLE t (x)'
	echo mine | tee other/text/index.db other/{text,journal}/index.db-journal
	cp -a other before
	for dir in other/*; do
		refuses 'is no cache' status "$dir"
		refuses 'is not empty' init "$dir" source media budget 1G
	done
	diff -r before other
}

segment_short_of_pictures_is_not_kept()
{
	begin_mocked policy lru
	MOCK_PICTURES=97 served full cheap.mp4 0
	said 'its picture ends early'
	MOCK_PICTURES=98 served full cheap.mp4 0
	served cache cheap.mp4 0
	is_tidy
}

links_in_the_cache_lead_nowhere()
{
	begin_mocked policy lru
	serves cheap 1
	mv cache/segments/1 outside
	ln -s ../../outside cache/segments/1
	ln -s ../../outside/1.ts cache/work/encode-1-3
	serves cheap 2
	serves cheap 3
	ctl 0 renditions prune cache budget 0
	[[ $(ls outside) == 1.ts ]]
	mocked cheap 1 | cmp - outside/1.ts
}

# shellcheck disable=SC2016
odd_names_stay_names()
{
	local name

	begin_mocked policy lru
	for name in -i '-y x' 'concat:a|b' pipe:0 '$(touch ran)' '; touch ran' "a'b\"" $'a\nb' \
		    $'\e[31m\xff' '%d?*' "'); DROP TABLE block; --"; do
		echo cheap >"media/$name"
		served full "$name" 0
		served cache "./$name" 0
	done
	[[ -z $(find . -name ran) && $(sort -u encodes | wc -l) == 1 ]]
	state '.whole == 11'
	[[ $("$REELCTL" renditions status cache) == *'rendition: \x1b[31m\xff'* ]]
}

names_cannot_leave_the_source()
{
	local name

	begin_mocked
	echo secret >secret.mp4
	mkdir media/dir
	ln -s ../secret.mp4 media/relative.mp4
	ln -s "$PWD" media/absolute
	ln -s ../cheap.mp4 media/dir/inside.mp4
	mkfifo media/fifo.mp4
	for name in ../secret.mp4 dir/../../secret.mp4 "$PWD/secret.mp4" relative.mp4 \
		    absolute/secret.mp4; do
		ctl 1 renditions get cache "$name" 500k 0
		said 'leads outside'
	done
	for name in dir fifo.mp4 '' missing.mp4 "$(printf %05000d 0)"; do
		ctl 1 renditions get cache "$name" 500k 0
	done
	(($(encodes) == 0))
	serves cheap 0
	served full dir/inside.mp4 0
	served cache cheap.mp4 0
}

# refuses TEXT ARGUMENT...
refuses()
{
	ctl 1 renditions "${@:2}"
	said "$1"
}

bad_input_changes_nothing()
{
	local before

	begin_mocked
	before=$(state .)
	refuses 'give 0 to 15' get cache cheap.mp4 500k 16
	refuses 'the segment' get cache cheap.mp4 500k -1
	refuses 'the rate' get cache cheap.mp4 500 0
	refuses 'the rate' get cache cheap.mp4 500k:x 0
	refuses 'FILE RATE SEGMENT' get cache cheap.mp4
	refuses 'no dry run' status cache --dry-run
	refuses 'unknown verb' list cache
	refuses 'unknown preset' set cache budget 0 preset 'fast -y'
	refuses 'whole number of seconds' set cache segment 1.5s
	refuses overlap set cache budget 0 source .
	refuses 'not empty' init cache source media budget 1G
	refuses 'needs a source and a budget' init new source media
	refuses overlap init media/new source media budget 1G
	[[ $(state .) == "$before" && ! -e new && ! -e media/new ]]
	MOCK_FAIL=mpegts_copyts refuses 'told to fail' get cache cheap.mp4 500k 0
	is_tidy
}

index_has_a_version()
{
	begin_mocked
	sqlite3 cache/index.db 'PRAGMA user_version = 2'
	refuses 'upgrade reelctl' prune cache budget 0
	yes | head -c 8192 | dd of=cache/index.db bs=100 seek=1
	refuses 'is damaged' status cache

	rm cache/index.db*
	sqlite3 cache/index.db <"$here/renditions-1.sql"
	state '.budget_bytes == 1048576 and .policy == "meta-tailed" and .served_full == 4 and
		[.renditions[] | .file, .whole, .metadata_only] ==
		["cheap.mp4", [0], [], "costly.mp4", [], [3]]'
}

run_checks tail_is_kept_from_its_second_request costly_tail_is_demoted_and_rebuilt \
	damaged_metadata_falls_back lost_or_cut_segment_is_a_miss budget_holds_under_every_policy \
	prune_has_a_dry_run changed_source_invalidates changed_encoder_or_setting_invalidates \
	older_recipe_is_probed_again frame_rate_suits_the_source \
	references_fade others_files_are_left_alone others_databases_are_left_alone \
	segment_short_of_pictures_is_not_kept links_in_the_cache_lead_nowhere \
	odd_names_stay_names names_cannot_leave_the_source bad_input_changes_nothing \
	index_has_a_version
