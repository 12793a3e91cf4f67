"""A poor link to a test's own server: slow, and cut now and then."""

import socket
import threading
import time
from contextlib import suppress


class Link:
    """Relays to a port on this machine. What goes towards the server is slowed and counted."""

    def __init__(self, port, bytes_per_second, cut_after=()):
        self.server, self.rate, self.cuts, self.carried = port, bytes_per_second, list(cut_after), 0
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 32_768)
        self.port = self.listener.getsockname()[1]

    def __enter__(self):
        threading.Thread(target=self.accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        self.listener.shutdown(socket.SHUT_RDWR)
        self.listener.close()

    def accept(self):
        with suppress(OSError):
            while True:
                near = self.listener.accept()[0]
                far = socket.create_connection(("127.0.0.1", self.server))
                for ends in ((near, far, True), (far, near, False)):
                    threading.Thread(target=self.relay, args=ends, daemon=True).start()

    def relay(self, source, sink, is_inward):
        with suppress(OSError), source:
            while data := source.recv(32_768):
                if is_inward:
                    self.carried += len(data)
                    if self.cuts and self.carried > self.cuts[0]:
                        del self.cuts[0]
                        break
                    time.sleep(len(data) / self.rate)
                sink.sendall(data)
        with suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)
