"""Times /healthz on each port, ten times a second until its input closes: python -m benchmarks.probe PORT...

It is a process of its own with nothing loaded, since a caller's other threads and collections would count as the
server's time.
"""

import json
import select
import sys
import time
from http.client import HTTPConnection


def main() -> None:
    connections = [HTTPConnection("127.0.0.1", int(port)) for port in sys.argv[1:]]
    milliseconds: list[list[float]] = [[] for _ in connections]
    while not select.select([sys.stdin], [], [], 0.1)[0]:
        for connection, spans in zip(connections, milliseconds, strict=True):
            began = time.perf_counter()
            connection.request("GET", "/healthz")
            with connection.getresponse() as reply:
                if reply.status != 200 or not reply.read():
                    raise RuntimeError(reply.status)
            spans.append(1000 * (time.perf_counter() - began))
    print(json.dumps(milliseconds))


if __name__ == "__main__":
    main()
