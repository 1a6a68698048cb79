# SPDX-License-Identifier: GPL-2.0
"""The host's view of the guest that guest.sh runs in. All times are the host's."""

import contextlib
import http.client
import json
import re
import socket
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROUND = 2
# Seconds for what should take a moment. It only keeps a broken run from hanging.
TIMEOUT = 90


class Failure(Exception):
    pass


def wait_for(what, condition, seconds=TIMEOUT):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise Failure(f'waited {seconds:.0f} s for {what}')
        time.sleep(0.1)
    return result


class Guest:
    def __init__(self, kernel, image, disks, out):
        self.out = out
        self.queue = ThreadPoolExecutor(max_workers=1)
        self.devices = [f'vd{chr(ord("a") + i)}' for i in range(disks)]
        self.clock_offset = 0
        with socket.create_server(('127.0.0.1', 0)) as probe:
            self.port = probe.getsockname()[1]
        with open(out / 'guest.log', 'w') as log:
            self.process = subprocess.Popen(
                [HERE / '../../vm/run.sh', '-n', '-k', kernel, '-p', '1', '-m', '1024',
                 '-t', '1200', '-f', str(self.port), '-o', out, *['-d', image] * disks,
                 HERE / 'guest.sh'],
                stdin=subprocess.DEVNULL, stdout=log, stderr=log)

    def await_boot(self):
        wait_for('the guest', lambda: self.alive() and (self.out / 'ready').exists(), 300)
        self.clock_offset = min(self.clock_lag() for _ in range(5))

    def clock_lag(self):
        """The difference of the clocks, plus the time that the guest took to write."""
        theirs = float(self.run('echo $EPOCHREALTIME'))
        return (self.out / 'reply').stat().st_mtime - theirs

    def alive(self):
        if self.process.poll() is not None:
            raise Failure(f'the guest has ended: see {self.out}/guest.log')
        return True

    def stop(self):
        """Returns the exit status of vm/run.sh, which judges the kernel's log."""
        (self.out / 'stop').touch()
        try:
            return self.process.wait(TIMEOUT)
        except subprocess.TimeoutExpired:
            self.process.terminate()
            return self.process.wait()

    def run(self, script):
        """Returns its output. A lock would let one case starve another, so they queue."""
        return self.queue.submit(self.exchange, script).result()

    def exchange(self, script):
        reply = self.out / 'reply'
        reply.write_text('')
        (self.out / 'request.new').write_text(script)
        (self.out / 'request.new').rename(self.out / 'request')
        output, status = wait_for(script, lambda: self.alive() and re.fullmatch(
            r'(.*)\nstatus (\d+)\n', reply.read_text(), re.S)).groups()
        if status != '0':
            raise Failure(f'{script}: {output}')
        return output

    def records(self, name):
        # The last line is empty, or still being written.
        return [json.loads(line) for line in (self.out / name).read_text().split('\n')[:-1]]

    def new_disk(self):
        device = self.devices.pop(0)
        self.run(f'reelctl watch /mnt/{device}/media user www-data')
        return Disk(self, device)


class Disk:
    """A watched copy of the library, with a model and counters of its own."""

    def __init__(self, guest, device):
        self.guest = guest
        self.device = device

    def title(self, name):
        return Title(self, name)

    def unwatch(self):
        self.guest.run(f'reelctl unwatch /mnt/{self.device}/media')

    def disk_status(self):
        return json.loads(self.guest.run(f'reelctl --json disk /mnt/{self.device}/media'))

    def make_room_for(self, viewers):
        """Access time is all that counts in this model, so the viewers' rates do not."""
        access = int(ROUND * 1000 / (viewers + 0.8))
        self.guest.run(f'reelctl disk /mnt/{self.device}/media access {access}ms transfer 1GiB/s')

    def fill(self):
        """Takes away the shares that nobody has, and shows that a newcomer is then refused."""
        def is_full():
            if self.title('newcomer.mp4').status() == 503:
                return True
            self.make_room_for(self.disk_status()['streams'])
            return self.title('newcomer.mp4').status() == 503

        wait_for('a newcomer to be refused', is_full, 30)

    def bytes_read(self):
        return int(self.guest.run(f'echo $(</sys/block/{self.device}/stat)').split()[2]) * 512


class Title:
    """A file, or with a playlist all the segments of its directory."""

    def __init__(self, disk, name):
        self.guest = disk.guest
        self.name = name
        self.segmented = '/' in name
        self.path = f'/{disk.device}/media/{name}'
        self.prefix = self.path.rpartition('/')[0] + '/' if self.segmented else self.path

    def url(self, viewer):
        return f'http://127.0.0.1:{self.guest.port}{self.path}?viewer={viewer}'

    def status(self):
        connection = http.client.HTTPConnection('127.0.0.1', self.guest.port, timeout=TIMEOUT)
        try:
            connection.request('HEAD', self.path)
            return connection.getresponse().status
        finally:
            connection.close()

    def size(self):
        return sum(map(int, self.guest.run(f'stat -c %s /mnt{self.prefix}*').split()))

    def bytes_reached(self):
        """How far into the title its only viewer was sent. Of segments, it has skipped none."""
        requests = self.requests()
        if self.segmented:
            return sum(each['bytes'] for each in requests)
        return requests[-1]['offset'] + requests[-1]['bytes']

    def is_mapped(self):
        return bool(self.guest.run(f'grep -ls {self.path} /proc/[0-9]*/maps || true'))

    def await_idle(self):
        """nginx logs a request before it closes the file."""
        script = f'find /proc/$(pgrep -n nginx)/fd -lname "/mnt{self.prefix}*" 2>/dev/null || true'
        wait_for(f'nginx to close {self.name}', lambda: not self.guest.run(script))

    @contextlib.contextmanager
    def evicted(self):
        """Meanwhile, only what the module holds of it stays in RAM for more than 2 s."""
        self.guest.run(f'start_evicting /mnt{self.path}')
        try:
            yield
        finally:
            self.guest.run('stop_evicting')

    def has(self, record):
        return record.get('path', '').removeprefix('/mnt').startswith(self.prefix)

    def samples(self):
        """What `reelctl streams` has listed, as pairs of a time and the title's streams."""
        return [(each['time'] + self.guest.clock_offset, list(filter(self.has, each['streams'])))
                for each in self.guest.records('streams.json')]

    def streams(self):
        samples = self.samples()
        return samples[-1][1] if samples else []

    def events(self):
        events = self.guest.records('events.json')
        if any(each['event'] == 'lost' for each in events):
            raise Failure('reelctl monitor lost events')
        return [each | {'time': each['time_us'] / 1e6 + self.guest.clock_offset}
                for each in events if self.has(each)]

    def stream_ids(self):
        """By path. Events show a stream that came and went between two samples."""
        listed = [stream for _, streams in self.samples() for stream in streams]
        ids = {}
        for each in listed + self.admissions():
            ids.setdefault(each['path'], set()).add(each['id'])
        return ids

    def admissions(self):
        return [each for each in self.events() if each['event'] == 'admitted']

    def requests(self):
        """Those that have ended, in the order of their starts."""
        requests = list(filter(self.has, self.guest.records('requests.json')))
        for each in requests:
            each['end'] += self.guest.clock_offset
            each['start'] = each['end'] - each['seconds']
            each['offset'] = int(re.match(r'(?:bytes=)?(\d*)', each['range'])[1] or 0)
        return sorted(requests, key=lambda each: each['start'])

    def refusals(self):
        """The lines of nginx's error log with EBUSY."""
        lines = (self.guest.out / 'nginx-error.log').read_text().splitlines()
        return [line for line in lines if self.prefix in line and '(16: ' in line]

    def history(self, clients):
        """Requests, streams and what the clients did, as lines in order of time."""
        lines = [(at, f'{each.name}: {what}') for each in clients for at, what in each.actions]
        for each in self.requests():
            name = f'connection {each["connection"]} {each["viewer"]}'
            lines += [(each['start'], f'{name} asks for {each["path"]} {each["range"]}'),
                      (each['end'], f'{name} had {each["status"]} and {each["bytes"]} bytes')]
        keys = 'event', 'id', 'state', 'cause', 'outcome', 'position_bytes', 'rate_bytes_per_s'

        def describe(record):
            return ' '.join(str(record[key]) for key in keys if record.get(key) is not None)

        lines += [(each['time'], describe(each)) for each in self.events()]
        before = ''
        for at, streams in self.samples():
            listed = ', '.join(map(describe, streams))
            if listed != before:
                lines.append((at, f'streams: {listed or "none"}'))
            before = listed
        lines.sort(key=lambda line: line[0])
        return [f'{at - lines[0][0]:8.3f} {text}' for at, text in lines]
