# SPDX-License-Identifier: GPL-2.0
"""Usage: mock_hosts.py DIR COUNT

Stands in for COUNT hosts with nginx and the module. Their ports go to DIR/ports,
and a line for each request to DIR/requests. Every path has the bytes of DIR/title.
A word in DIR/host1 and so on changes what that host does:

    full    refuses at the open, with a 503
    late    refuses at the first read: sends the header, and closes
    silent  closes the connection without a word
    endless sends for as long as it can, and keeps the count in DIR/sent
"""

import http.server
import pathlib
import re
import socket
import sys
import threading

DIR = pathlib.Path(sys.argv[1])
TITLE = (DIR / "title").read_bytes()


def publish(name, text):
    (DIR / "new").write_text(f"{text}\n")
    (DIR / "new").rename(DIR / name)


class Host(http.server.BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def log_message(self, *_):
        pass

    def begin(self, status, length, *headers):
        self.send_response(status)
        for header in ("Content-Length", length), ("Served-By", self.server.name), *headers:
            self.send_header(*header)
        self.end_headers()

    def send_title(self, late):
        wanted = re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))
        body = TITLE[int(wanted[1]):int(wanted[2]) + 1] if wanted else TITLE
        self.begin(206 if wanted else 200, len(body))
        if self.command != "HEAD" and not late:
            self.wfile.write(body)
        self.close_connection |= late

    def send_endlessly(self):
        self.connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 64 << 10)
        self.connection.settimeout(0.5)
        self.close_connection = True
        self.begin(200, 1 << 40)
        sent = 0
        try:
            while True:
                sent += self.connection.send(TITLE)
        except TimeoutError:
            publish("sent", sent)

    def do_GET(self):
        mode = (DIR / self.server.name).read_text().strip()
        with open(DIR / "requests", "a") as log:
            print(self.server.name, self.path, file=log)
        if mode == "full":
            self.begin(503, 0, ("Retry-After", 7))
        elif mode == "silent":
            self.close_connection = True
        elif mode == "endless":
            self.send_endlessly()
        elif "missing" in self.path:
            self.begin(404, 0)
        elif "If-None-Match" in self.headers:
            self.begin(304, len(TITLE))
        else:
            self.send_title(mode == "late")

    do_HEAD = do_POST = do_GET


def start(name):
    server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Host)
    server.name = name
    threading.Thread(target=server.serve_forever).start()
    return str(server.server_port)


publish("ports", " ".join(start(f"host{i + 1}") for i in range(int(sys.argv[2]))))
threading.Event().wait()
