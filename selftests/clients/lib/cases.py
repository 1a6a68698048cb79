# SPDX-License-Identifier: GPL-2.0
"""What real players must get under `admission enforce`."""

import time

from guest import ROUND, wait_for
from players import Chromium, Ffmpeg, Mpv, PausableFfmpeg, Vlc

# The titles that library.sh makes, and their lengths in seconds.
SECONDS = {
    'film.mkv': 240,
    'long.mkv': 360,
    'index-last.mp4': 240,
    'hls-large/index.m3u8': 140,
    'hls-small/index.m3u8': 120,
    'dash/index.mpd': 120,
}

# Chromium closes its connection after 15 s, and nginx closes any after 60 s.
PAUSE = 20
# Seconds between the viewers of one title.
GAP = 8
SHARERS = 3


def byte_rate(title):
    return title.size() / SECONDS[title.name]


def guaranteed(streams):
    return [each for each in streams if each['state'] != 'best-effort']


def expect_unharmed(case, player):
    troubles = player.troubles()
    case.expect(not troubles, f'{player.name} complained: {troubles[:3]}')


def expect_never_refused(case, player):
    expect_unharmed(case, player)
    refusals = player.title.refusals()
    case.expect(not refusals, f'nginx got EBUSY: {refusals[:3]}')


def expect_gone(case, player):
    """Within two rounds of when it would have played out what it was sent."""
    title = player.title
    title.await_idle()
    unplayed = max(title.bytes_reached() / byte_rate(title) - player.played, 0)
    allowed = unplayed + 2 * ROUND

    def is_decided():
        at, streams = title.samples()[-1]
        return at > player.left + (allowed if streams else 0)

    wait_for('a list of streams', is_decided, allowed + 30)
    listed = max((at for at, streams in title.samples() if streams), default=0) - player.left
    case.note(f'left with {unplayed:.1f} s unplayed, and was still listed {listed:.1f} s later')
    case.expect(listed <= allowed, f'should have been gone after {allowed:.1f} s')


def leave_and_judge(case, player, tracks=1):
    title = player.title
    case.expect(title.streams(), 'not listed while it played')
    player.leave()
    expect_gone(case, player)
    expect_never_refused(case, player)
    ids = title.stream_ids()
    case.expect(1 <= len(ids) <= tracks and all(len(each) == 1 for each in ids.values()),
                f'had the streams {ids}')


def pause_and_leave(case, player):
    player.pause()
    time.sleep(PAUSE)
    # If its reservation has lapsed, it comes back to a disk with no room.
    case.disk.fill()
    player.resume()
    # Chromium asks for no more until it has played most of what it has.
    wait_for('its stream to be listed again', lambda: player.position() and player.title.streams())
    player.play_for(12)
    leave_and_judge(case, player)


def start_on_full_disk(case, kind, name, *options):
    """From here on, any request that is taken for a newcomer's is refused."""
    title = case.disk.title(name)
    case.disk.make_room_for(1)
    player = case.start(kind, title, *options)
    wait_for('a picture', player.position)
    player.play_for(10)
    case.expect(title.admissions(), 'never admitted')
    case.disk.fill()
    return player


def seek_and_pause(case, kind, name):
    player = start_on_full_disk(case, kind, name)
    # This is beyond what any of them has read.
    player.seek(int(player.position()) + 100)
    player.play_for(10)
    pause_and_leave(case, player)


def mpv(case):
    seek_and_pause(case, Mpv, 'film.mkv')


def vlc(case):
    seek_and_pause(case, Vlc, 'index-last.mp4')


def chromium(case):
    seek_and_pause(case, Chromium, 'index-last.mp4')


def ffmpeg(case):
    pause_and_leave(case, start_on_full_disk(case, PausableFfmpeg, 'index-last.mp4', '-ss', '110'))


def play_hls(case, kind, name, *options):
    player = start_on_full_disk(case, kind, name, *options)
    player.play_for(24)
    leave_and_judge(case, player)
    count = len(player.title.admissions())
    case.expect(count == 1, f'admitted {count} times')


def hls_mpv(case):
    play_hls(case, Mpv, 'hls-large/index.m3u8')


def hls_ffmpeg(case):
    play_hls(case, Ffmpeg, 'hls-small/index.m3u8', '-re')


def dash_ffmpeg(case):
    """The segments are named by time. The sound is a title of its own, but may be too small
    to follow."""
    title = case.disk.title('dash/index.mpd')
    player = case.start(Ffmpeg, title, '-re')
    player.play_to(10)
    case.disk.fill()
    player.play_for(24)
    leave_and_judge(case, player, tracks=2)


def part_from_disk(case, players, seconds):
    """Of what they play. Their buffers are full, so that is as much as they are sent."""
    def counters():
        return case.disk.bytes_read(), sum(each.position() for each in players)

    rate = byte_rate(players[0].title)
    read_before, played_before = counters()
    players[0].play_for(seconds)
    read, played = counters()
    return (read - read_before) / ((played - played_before) * rate)


def start_sharers(case, kind, title, *options):
    players = []
    for _ in range(SHARERS):
        players.append(case.start(kind, title, *options))
        players[-1].play_to(GAP)
    return players


def expect_sharing(case, players):
    """At best the disk feeds one of them. Then the same viewers play on without the watch."""
    title = players[0].title
    watched = part_from_disk(case, players, 16)
    states = [each['state'] for each in title.streams()]
    case.expect(len(states) == SHARERS and 'best-effort' not in states,
                f'{SHARERS} viewers are listed as {states}')
    case.expect(all(each.get('cause') != 'speed' for each in title.events()),
                'a viewer was taken for a download')

    case.disk.unwatch()
    players[0].play_for(2 * ROUND)
    stock = part_from_disk(case, players, 10)
    case.note(f'{watched:.2f} of the bytes came from the disk, and {stock:.2f} with no watch')
    case.expect(watched < 1.5 / SHARERS, 'they did not share')
    case.expect(stock > 0.8, 'they shared with no watch too, so this shows nothing')
    for player in players:
        expect_never_refused(case, player)


def mpv_sharing(case):
    title = case.disk.title('long.mkv')
    with title.evicted():
        players = start_sharers(case, Mpv, title)
        for player in players:
            wait_for(f'{player.name} to fill its cache', player.has_filled_cache)
        # The intervals fill as the followers play through them.
        players[-1].play_for(GAP + 2 * ROUND)
        expect_sharing(case, players)


def apache_sharing(case):
    title = case.disk.title('film.mkv')
    with title.evicted():
        players = start_sharers(case, Ffmpeg, title, '-re')
        wait_for('Apache to map the title', title.is_mapped, 20)
        players[-1].play_for(2 * ROUND)
        expect_sharing(case, players)


def mpv_refused(case):
    """The budget is too small for the newcomer to follow the viewer out of RAM."""
    title = case.disk.title('long.mkv')
    case.disk.make_room_for(1)
    with title.evicted():
        viewer = case.start(Mpv, title)
        wait_for('the viewer to fill its cache', viewer.has_filled_cache)
        viewer.play_for(2 * ROUND)
        own = wait_for('the viewer to be admitted', lambda: guaranteed(title.streams()), 20)[0]
        case.disk.fill()

        since = time.time()
        newcomer = case.start(Mpv, title)
        # It gives up after five requests in 11 s.
        viewer.play_for(20)

    requests = [each for each in title.requests() if each['viewer'] == newcomer.name]
    sent = sum(each['bytes'] for each in requests if each['status'] < 400)
    case.note(f'the newcomer made {len(requests)} requests, and was sent {sent} bytes')
    case.expect(newcomer.has_ended(), 'the newcomer has not given up')
    case.expect(title.refusals(), 'the newcomer was not refused')
    case.expect(len(requests) <= 5, 'the newcomer reconnected more often than for one failure')
    case.expect(not sent, 'the newcomer was cut off after its first byte')

    expect_unharmed(case, viewer)
    positions = [own['position_bytes']]
    for streams in (streams for at, streams in title.samples() if at > since):
        if [each['id'] for each in guaranteed(streams)] != [own['id']]:
            case.expect(False, f'stream {own["id"]} was not the one admitted stream: {streams}')
            return
        positions.append(guaranteed(streams)[0]['position_bytes'])
    case.expect(min(positions) >= positions[0] and positions[-1] > positions[0],
                f'stream {own["id"]} did not follow its viewer: {positions}')


# Left to itself, the round grows to suit the slow model that makes a disk full.
FIXED_ROUND = f'round {ROUND}s'

# A server, settings, and the cases that run side by side with them.
GROUPS = [
    ('nginx', FIXED_ROUND, [mpv, ffmpeg, vlc, chromium, hls_mpv, hls_ffmpeg, dash_ffmpeg]),
    ('nginx', '', [mpv_sharing]),
    ('nginx', f'{FIXED_ROUND} memory 64M', [mpv_refused]),
    ('apache', '', [apache_sharing]),
]
