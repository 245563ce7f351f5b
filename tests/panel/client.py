"""A panel, on a simulated machine or from the real command, and a script's way of talking to it."""

import contextlib
import http.client
import json
import re
from typing import NamedTuple
from urllib.parse import parse_qs, urlsplit

from websockets.sync.client import connect

from audiofx.cli.options import recipe_from
from audiofx.live.settings import Settings
from audiofx.panel import serve
from audiofx.session.session import Session
from tests.live.servers import wait_until
from tests.panel.rig import BLOCK, Rig

PRESET = """\
# For the desk microphone.
description = "Desk voice"

# Traffic.
[[effect]]
type = "highpass"
cutoff_hz = 80  # no higher
order = 2

# The room.
[[effect]]
type = "peak"
freq_hz = "0.5 kHz"
gain_db = -3
q = 1
"""


class Answer(NamedTuple):
    status: int
    body: object
    headers: object


class Panel:
    def __init__(self, address, **parts):
        self.address = address
        vars(self).update(parts)
        parts = urlsplit(self.address)
        self.host, self.port = parts.hostname, parts.port
        (self.token,) = parse_qs(parts.query)["token"]

    def send(self, method, path, body=None, headers=None):
        """A dict is sent as JSON. A header given as None is left out."""
        headers = {"Authorization": f"Bearer {self.token}", **(headers or {})}
        headers = {name: value for name, value in headers.items() if value is not None}
        connection = http.client.HTTPConnection(self.host, self.port, timeout=60)
        with contextlib.closing(connection):
            connection.request(
                method, path, json.dumps(body) if isinstance(body, dict) else body, headers
            )
            response = connection.getresponse()
            text = response.read().decode()
        is_json = response.headers["Content-Type"] == "application/json"
        return Answer(response.status, json.loads(text) if is_json else text, response.headers)

    def call(self, method, path, /, **body):
        answer = self.send(method, f"/api/{path}", body or None)
        assert answer.status == 200, answer.body
        return answer.body

    def refused(self, method, path, status=400, /, **body):
        """The reason, after checking that the request changed nothing."""
        before = self.state
        answer = self.send(method, f"/api/{path}", body or None)
        assert (answer.status, self.state) == (status, before), answer.body
        return answer.body["error"]

    @property
    def state(self):
        return self.call("GET", "state")

    @property
    def effects(self):
        return self.state["effects"]

    def add(self, type, **settings):
        """The new effect's path in the API."""
        return f"effects/{self.call('POST', 'effects', type=type, **settings)['id']}"

    def feed(self, token=None, **options):
        token = self.token if token is None else token
        return connect(f"ws://{self.host}:{self.port}/feed?token={token}", proxy=None, **options)


def settle(panel, index, **settings):
    def reached():
        return settings.items() <= panel.effects[index].items()

    wait_until(reached, f"{settings} in {panel.effects}", 20)


@contextlib.contextmanager
def running(jack, *args, **options):
    """Also checks that nothing a test did made the command print a traceback."""
    with jack.live("--panel", *args, **options) as command:
        command.wait_for("token=")
        yield Panel(re.search(r"http://\S+token=[\w-]+", command.stderr)[0], command=command)
        assert "Traceback" not in command.stderr, command.stderr


@contextlib.contextmanager
def simulated(preset=None, *effects, load=None, **settings):
    """The real session, server and callback, in this process. `stop` ends them in that order."""
    rig, recipe = Rig(), recipe_from(preset and [str(preset)], list(effects), load)
    session = Session(recipe, Settings(block_frames=BLOCK, **settings), system=rig)
    rig.adopt(session.stream)
    with contextlib.ExitStack() as stack:
        address = stack.enter_context(serve(session))
        stack.callback(session.__exit__, Exception)  # quietly, since a test may unplug a device
        session.__enter__()
        rig.keep_pace()
        yield Panel(address, session=session, rig=rig, stop=stack.close)
