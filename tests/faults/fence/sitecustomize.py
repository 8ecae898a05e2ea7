"""With this folder on its path, a Python process can reach only the mock at MAOGRAPH_TEST_MOCK_PORT."""

import os
import sys
from pathlib import Path


def _check(event, arguments):
    if event not in ("socket.connect", "socket.getaddrinfo", "socket.gethostbyname"):
        return
    place = arguments[1] if event == "socket.connect" else arguments[:2]
    # Looking these up asks nobody, and the server does so in order to listen.
    is_own = event != "socket.connect" and place[0] in ("127.0.0.1", "0.0.0.0", None)
    if not is_own and place != ("127.0.0.1", int(os.environ["MAOGRAPH_TEST_MOCK_PORT"])):
        with Path(os.environ["MAOGRAPH_TEST_FENCE_LOG"]).open("a") as log:
            print(place, file=log)
        raise OSError("fenced in")


sys.addaudithook(_check)
