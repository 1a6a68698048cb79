# SPDX-License-Identifier: GPL-2.0
"""Debian's players, at their defaults but for having no screen and no sound."""

import json
import os
import re
import shutil
import signal
import socket
import subprocess
import tempfile
import time

from guest import TIMEOUT, Failure, wait_for


class Player:
    """Each kind has launch(), position() in seconds of the title, and TROUBLE: what its log
    says of a request that failed or ended early."""

    TROUBLE = (r'HTTP error|ends prematurely|Will reconnect|[Pp]artial file|ended prematurely'
               r'|Failed to open|Input/output error|Invalid data')

    def __init__(self, title, name):
        self.title = title
        self.name = name
        self.actions = []
        self.process = None
        self.log = title.guest.out / f'{name}.log'
        self.home = tempfile.mkdtemp(prefix='reelcache.')
        self.socket, self.theirs = socket.socketpair()
        self.socket.settimeout(TIMEOUT)
        self.received = b''

    def start(self, *options):
        self.note('starts')
        with self.theirs:
            self.launch(self.title.url(self.name), self.theirs, options)

    def spawn(self, command, **how):
        # A bare environment has no proxy, no display and none of the user's settings.
        environment = {'PATH': os.environ['PATH'], 'HOME': self.home, 'TMPDIR': self.home}
        with open(self.log, 'w') as log:
            self.process = subprocess.Popen(
                command, env=environment, cwd=self.home, start_new_session=True,
                **{'stdin': subprocess.DEVNULL, 'stdout': log, 'stderr': log} | how)

    def note(self, what):
        self.actions.append((time.time(), what))

    def receive(self, end):
        while end not in self.received:
            data = self.socket.recv(65536)
            if not data:
                raise Failure(f'{self.name} has ended: {self.troubles()}')
            self.received += data
        message, _, self.received = self.received.partition(end)
        return message.decode()

    def play_to(self, seconds):
        ahead = max(seconds - self.position(), 0)
        wait_for(f'{self.name} to reach {seconds:.0f} s', lambda: self.position() >= seconds,
                 ahead + TIMEOUT)
        self.note(f'is at {self.position():.1f} s')

    def play_for(self, seconds):
        self.play_to(self.position() + seconds)

    def seek(self, seconds):
        self.note(f'seeks to {seconds} s')
        self.set_position(seconds)
        wait_for(f'{self.name} to seek', lambda: self.position() > seconds)

    def pause(self):
        self.note('pauses')
        self.set_paused(True)

    def resume(self):
        self.note('resumes')
        self.set_paused(False)

    def troubles(self):
        lines = self.log.read_text(errors='replace').splitlines()
        return [line for line in lines if re.search(self.TROUBLE, line)]

    def has_ended(self):
        return self.process.poll() is not None

    def leave(self):
        """Notes how far it has played, and when."""
        self.played = self.position()
        self.left = time.time()
        self.note(f'leaves at {self.played:.1f} s')
        self.kill()

    def kill(self):
        if self.process and not self.has_ended():
            os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()
        self.socket.close()
        shutil.rmtree(self.home, ignore_errors=True)


class Mpv(Player):
    def launch(self, url, control, options):
        self.spawn(['mpv', '--no-config', '--vo=null', '--ao=null', '--quiet',
                    f'--input-ipc-client=fd://{control.fileno()}', *options, url],
                   pass_fds=[control.fileno()])

    def command(self, *words):
        self.socket.sendall(json.dumps({'command': words}).encode() + b'\n')
        while 'event' in (reply := json.loads(self.receive(b'\n'))):
            pass
        return reply.get('data')

    def position(self):
        return self.command('get_property', 'time-pos') or 0

    def set_position(self, seconds):
        self.command('seek', seconds, 'absolute')

    def set_paused(self, paused):
        self.command('set_property', 'pause', paused)

    def has_filled_cache(self):
        return (self.command('get_property', 'demuxer-cache-state') or {}).get('idle')


class Ffmpeg(Player):
    """It can seek only as it starts, with -ss."""

    FILTERS = []

    def launch(self, url, control, options):
        self.origin = float(options[options.index('-ss') + 1]) if '-ss' in options else 0
        self.progress = self.log.with_suffix('.progress')
        self.progress.touch()
        self.spawn(['ffmpeg', '-nostdin', '-nostats', '-v', 'warning', '-progress', self.progress,
                    *options, '-i', url, *self.FILTERS, '-f', 'null', '-'])

    def position(self):
        if self.has_ended():
            raise Failure(f'{self.name} has ended: {self.troubles()}')
        times = re.findall(r'out_time_us=(\d+)\n', self.progress.read_text())
        return self.origin + int(times[-1]) / 1e6 if times else 0


class PausableFfmpeg(Ffmpeg):
    """With -re it would race to make up for a pause. This filter carries on from there."""

    FILTERS = ['-af', 'arealtime']

    def set_paused(self, paused):
        self.process.send_signal(signal.SIGSTOP if paused else signal.SIGCONT)


class Vlc(Player):
    # A late picture on a busy host is no failed request.
    TROUBLE = r'(access|stream|demux|input) error(?!.*too late)|HTTP \d+ error'

    def launch(self, url, control, options):
        user = {}
        if os.geteuid() == 0:
            user = {'user': 'nobody', 'group': 'nogroup', 'extra_groups': []}
            shutil.chown(self.home, 'nobody')
        self.spawn(['vlc', '--intf=rc', '--vout=dummy', '--aout=dummy', *options, url],
                   stdin=control, stdout=control, **user)
        self.greeted = False

    def command(self, line):
        if not self.greeted:
            self.greeted = self.receive(b'> ')
        self.socket.sendall(line.encode() + b'\n')
        return self.receive(b'> ').strip()

    def position(self):
        return int(self.command('get_time') or 0)

    def set_position(self, seconds):
        self.command(f'seek {seconds}')

    def set_paused(self, paused):
        self.command('pause' if paused else 'play')


class Chromium(Player):
    """A <video> in a page of the same server, driven through the DevTools pipe."""

    FLAGS = ['--headless', '--disable-gpu', '--disable-quic', '--no-first-run',
             '--disable-background-networking', '--disable-component-update', '--disable-sync',
             '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1', '--remote-debugging-pipe']
    VIDEO = 'document.querySelector("video")'

    def launch(self, url, control, options):
        self.calls = 0
        self.session = {}
        self.failures = []
        sandbox = ['--no-sandbox'] if os.geteuid() == 0 else []
        self.spawn(['sh', '-c', 'exec "$@" 3<&0 4>&0 </dev/null', 'sh', 'chromium', *self.FLAGS,
                    *sandbox, f'--user-data-dir={self.home}', *options, 'about:blank'],
                   stdin=control)
        target = self.call('Target.createTarget',
                           url=f'http://127.0.0.1:{self.title.guest.port}/player.html')
        self.session = self.call('Target.attachToTarget', flatten=True, **target)
        wait_for('the page', lambda: self.evaluate(f'!!{self.VIDEO}'))
        self.call('Network.enable')
        self.note('loads the video')
        self.evaluate(f'{self.VIDEO}.src = "{url}"; void {self.VIDEO}.play()')

    def call(self, method, **parameters):
        self.calls += 1
        message = {'id': self.calls, 'method': method, 'params': parameters} | self.session
        self.socket.sendall(json.dumps(message).encode() + b'\0')
        while (reply := json.loads(self.receive(b'\0'))).get('id') != self.calls:
            self.observe(reply.get('method'), reply.get('params'))
        if 'error' in reply:
            raise Failure(f'{method}: {reply["error"]}')
        return reply['result']

    def observe(self, event, details):
        if event == 'Network.loadingFailed' and not details.get('canceled'):
            self.failures.append(details['errorText'])
        elif event == 'Network.responseReceived' and details['response']['status'] >= 400:
            self.failures.append(f'HTTP error {details["response"]["status"]}')

    def evaluate(self, script):
        reply = self.call('Runtime.evaluate', expression=script, userGesture=True)
        return reply['result'].get('value')

    def position(self):
        if error := self.evaluate(f'{self.VIDEO}.error?.message'):
            raise Failure(f'{self.name}: {error}')
        return self.evaluate(f'{self.VIDEO}.currentTime')

    def set_position(self, seconds):
        self.evaluate(f'{self.VIDEO}.currentTime = {seconds}')

    def set_paused(self, paused):
        self.evaluate(f'void {self.VIDEO}.{"pause" if paused else "play"}()')

    def troubles(self):
        return self.failures
