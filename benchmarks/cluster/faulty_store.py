"""moto's S3 server, made to fail a share of its requests. Run it with an address to serve on."""

import io
import logging
import random
import sys
import threading
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from moto.moto_server.werkzeug_app import (
    DomainDispatcherApplication,
    MotoRequestHandler,
    create_backend_app,
)
from werkzeug.serving import BaseWSGIServer, make_server
from werkzeug.wsgi import get_input_stream

FAULTY_PORT, SOUND_PORT = 9000, 9001
_FAULTS = ("refused", "answer lost", "answer cut short")
_ERROR = b"<Error><Code>InternalError</Code><Message>Please try again.</Message></Error>"
# moto closes an object's data when it is replaced, even under a request that is reading it.
_ONE_AT_A_TIME = threading.Lock()


class FaultyStore:
    """A WSGI application. `share` says what share of requests fail, and `note` hears of each."""

    def __init__(self, share: Callable[[], float], note: Callable[[str], object]) -> None:
        self._share, self._note, self._random = share, note, random.Random(1)
        self._store = DomainDispatcherApplication(create_backend_app)

    def __call__(self, request: dict[str, Any], respond: Callable[..., Any]) -> Iterable[bytes]:
        fault = self._random.choice(_FAULTS) if self._random.random() < self._share() else None
        self._note(fault or "served")
        head: list[Any] = []
        # A host whose link is cut in mid-request must not keep the others waiting.
        request["wsgi.input"] = io.BytesIO(get_input_stream(request).read())
        if fault != "refused":
            with _ONE_AT_A_TIME:
                body = b"".join(self._store(request, lambda *given: head.extend(given[:2])))
        if fault is None or (fault == "answer cut short" and len(body) > 1):
            respond(*head)
            return [body[: len(body) // 2] if fault else body]
        respond("500 Internal Server Error", [("Content-Length", str(len(_ERROR)))])
        return [] if request["REQUEST_METHOD"] == "HEAD" else [_ERROR]


def serve(address: str, port: int, store: FaultyStore) -> BaseWSGIServer:
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server = make_server(address, port, store, threaded=True, request_handler=MotoRequestHandler)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    return server


def main() -> None:
    """The second argument is a file that holds the share of requests to fail."""
    address, share = sys.argv[1], Path(sys.argv[2])
    faulty = FaultyStore(lambda: float(share.read_text() or 0), lambda w: print(w, flush=True))
    serve(address, FAULTY_PORT, faulty)
    serve(address, SOUND_PORT, FaultyStore(lambda: 0, lambda _: None))
    print("listening", flush=True)
    threading.Event().wait()


if __name__ == "__main__":
    main()
