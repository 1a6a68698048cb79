# SPDX-License-Identifier: GPL-2.0
"""Usage: main.py KERNEL IMAGE RESULTS [CASE]...

Runs the named cases, or all, in one guest, and prints TAP. RESULTS/CASE.txt gets the
case's requests, streams and events in order of time.
"""

import signal
import sys
import threading
import traceback
from pathlib import Path

from cases import GROUPS
from guest import Failure, Guest


class Case:
    """What a function of cases.py is given: a disk of its own, and a record of what it finds."""

    def __init__(self, function):
        self.function = function
        self.name = function.__name__
        self.disk = None
        self.players = []
        self.notes = []
        self.problems = []

    def start(self, kind, title, *options):
        player = kind(title, f'{self.name}-{len(self.players) + 1}')
        self.players.append(player)
        player.start(*options)
        return player

    def note(self, text):
        self.notes.append(text)

    def expect(self, condition, problem):
        """The case fails, but goes on."""
        if not condition:
            self.problems.append(problem)

    def kill_players(self):
        for player in self.players:
            player.kill()

    def run(self, guest):
        try:
            try:
                self.function(self)
            finally:
                self.kill_players()
                if self.players:
                    history = self.players[0].title.history(self.players)
                    (guest.out / f'{self.name}.txt').write_text('\n'.join(history) + '\n')
        except Failure as failure:
            self.problems.append(str(failure))
        except Exception:
            self.problems.append(traceback.format_exc())

    def report(self, number):
        for line in '\n'.join(self.notes + self.problems).splitlines():
            print(f'# {line}')
        print(f'{"not ok" if self.problems else "ok"} {number} {self.name}', flush=True)


def run_group(guest, server, settings, cases):
    guest.run(f'load {settings} && start_server {server}')
    for case in cases:
        case.disk = guest.new_disk()
    threads = [threading.Thread(target=case.run, args=[guest], daemon=True) for case in cases]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()


def main(kernel, image, results, *wanted):
    names = [function.__name__ for _, _, functions in GROUPS for function in functions]
    if unknown := set(wanted) - set(names):
        sys.exit(f'no case is called {unknown.pop()}: choose from {" ".join(names)}')
    groups = [(server, settings,
               [Case(each) for each in functions if each.__name__ in (wanted or names)])
              for server, settings, functions in GROUPS]
    every = [case for _, _, cases in groups for case in cases]

    print(f'TAP version 13\n1..{len(every)}\n# Logs are in {results}', flush=True)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    guest = Guest(kernel, image, len(every), Path(results))
    try:
        guest.await_boot()
        for server, settings, cases in groups:
            if not cases:
                continue
            run_group(guest, server, settings, cases)
            for case in cases:
                case.report(every.index(case) + 1)
            guest.run('stop_server && unload')
    except Failure as failure:
        print(f'Bail out! {failure}')
        return 1
    finally:
        for case in every:
            case.kill_players()
        status = guest.stop()
        if status:
            print(f'# The guest ended with {status}: see {results}/guest.log')
    return status or int(any(case.problems for case in every))


if __name__ == '__main__':
    sys.exit(main(*sys.argv[1:]))
