"""Each guard refuses. Every request goes to the test's own panel; only its headers vary."""

import contextlib
import json
import subprocess
import sys

import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus

from audiofx.panel import feed, guard
from audiofx.panel.feed import MAX_CLIENTS
from audiofx.panel.guard import MAX_BODY_BYTES, RateLimit
from tests.live.servers import wait_until

ROUTES = [
    ("GET", "/api/state"),
    ("GET", "/api/stats"),
    ("GET", "/api/toml"),
    ("GET", "/api/devices"),
    ("PATCH", "/api/devices"),
    ("PATCH", "/api/state"),
    ("POST", "/api/effects"),
    ("PATCH", "/api/effects/1"),
    ("DELETE", "/api/effects/1"),
    ("POST", "/api/effects/1/branches"),
    ("DELETE", "/api/effects/1/branches/0"),
    ("POST", "/api/undo"),
    ("POST", "/api/redo"),
    ("POST", "/api/save"),
]


def refusal(opening):
    with pytest.raises(InvalidStatus) as caught, opening():
        pass
    return caught.value.response.status_code


def close_frame(socket):
    with pytest.raises(ConnectionClosed) as caught:
        while True:
            socket.recv(30)
    return caught.value.rcvd


def test_every_route_needs_the_token(panel):
    before = panel.state
    for method, path in ROUTES:
        for wrong in (None, "Bearer", f"Bearer {panel.token[:-1]}", "Bearer é", panel.token):
            answer = panel.send(method, path, {"mute": True}, {"Authorization": wrong})
            assert (answer.status, "token" in answer.body["error"]) == (401, True), (path, wrong)
    assert panel.state == before
    in_query = panel.send("GET", f"/api/state?token={panel.token}", None, {"Authorization": None})
    assert in_query.body == before


def test_the_socket_needs_the_token(panel):
    assert refusal(lambda: panel.feed("")) == 403
    assert refusal(lambda: panel.feed(panel.token[:-1])) == 403


@pytest.mark.parametrize("path", ["/", "/api/state"])
def test_another_host_is_refused(panel, path):
    for host in ("example.invalid:{}", "127.0.0.1.example.invalid:{}", "127.0.0.1", ""):
        answer = panel.send("GET", path, None, {"Host": host.format(panel.port)})
        assert (answer.status, "Host" in answer.body["error"]) == (403, True)
    assert panel.send("GET", path, None, {"Host": f"localhost:{panel.port}"}).status == 200


def test_the_socket_checks_the_host_too(panel):
    upgrade = {
        "Connection": "Upgrade",
        "Upgrade": "websocket",
        "Sec-WebSocket-Version": "13",
        "Sec-WebSocket-Key": "A" * 22 + "==",
    }
    for name, status in (("localhost", 101), ("example.invalid", 403)):
        headers = upgrade | {"Host": f"{name}:{panel.port}"}
        assert panel.send("GET", "/feed", None, headers).status == status


def test_another_origin_is_refused(panel):
    own = f"http://127.0.0.1:{panel.port}"
    for origin in ("http://example.invalid", "null", "http://127.0.0.1:1", f"{own}.invalid"):
        answer = panel.send("PATCH", "/api/state", {"mute": True}, {"Origin": origin})
        assert (answer.status, "Origin" in answer.body["error"]) == (403, True)
        assert refusal(lambda: panel.feed(origin=origin)) == 403  # noqa: B023
    assert not panel.state["mute"]
    assert panel.send("PATCH", "/api/state", {"mute": True}, {"Origin": own}).body["mute"]


def test_the_page_holds_no_token_and_cannot_be_framed(panel):
    answer = panel.send("GET", "/", None, {"Authorization": None})
    assert answer.status == 200
    assert panel.token not in answer.body
    policy = answer.headers["Content-Security-Policy"]
    assert "default-src 'self'" in policy
    assert "frame-ancestors 'none'" in policy


def test_only_the_pages_own_files_are_served(panel):
    assert panel.send("GET", "/js/main.js").headers.get_content_type() == "text/javascript"
    for path in ("/../guard.py", "/js/../../guard.py", "/%2e%2e/guard.py", "/js"):
        assert panel.send("GET", path).status == 404


def test_a_client_chooses_no_path(panel, tmp_path):
    other = tmp_path / "other.toml"
    other.write_text("version = 1\n")
    assert "no such preset" in panel.refused("PATCH", "state", preset=str(other))
    assert "only the file" in panel.refused("POST", "save", path=str(other))
    assert other.read_text() == "version = 1\n"
    for key in ("path", "PATH", " pa-th"):
        table = {"type": "Convolution", key: str(tmp_path / "room.wav")}
        assert "never opens a file" in panel.refused("POST", "effects", **table)
        for nest in (
            {"branches": [[table]]},
            {"branch": 0, "settings": {"branch": [{"effect": [table]}]}},
        ):
            panel.refused("POST", "effects", type="parallel", **nest)
    for name in ("../other", str(other), ".hidden", ""):
        assert "cannot name a preset" in panel.refused("POST", "save", name=name)
    peak = f"effects/{panel.effects[1]['id']}"
    assert "unknown key" in panel.refused("PATCH", peak, type="convolution", path=str(other))


def test_a_large_body_is_refused_with_or_without_a_length(panel):
    fits = b'{"mute": true}'.ljust(MAX_BODY_BYTES)
    assert panel.send("PATCH", "/api/state", fits + b" ").status == 413
    assert panel.send("PATCH", "/api/state", iter([fits, b" "])).status == 413
    assert not panel.state["mute"]
    assert panel.send("PATCH", "/api/state", fits).body["mute"]


def test_the_rate_limit_refills_with_time_up_to_one_seconds_worth():
    now = 0.0
    limit = RateLimit(8, clock=lambda: now)
    allowed = []
    for wait in (0, 0.25, 1000):
        now += wait
        allowed.append(sum(limit.allows() for _ in range(20)))
    assert allowed == [8, 2, 8]


@pytest.mark.parametrize(("message", "code"), [("1" * 1000, 1009), ("hello", 1008), (b"1", 1008)])
def test_a_socket_that_sends_anything_but_the_frames_number_is_closed(panel, message, code):
    with panel.feed() as socket:
        socket.recv(30)
        socket.send(message)
        assert close_frame(socket).code == code


def test_a_stalled_client_is_dropped_and_holds_up_nobody(panel, monkeypatch):
    monkeypatch.setattr(feed, "STALL_S", 1.0)
    with panel.feed() as stalled, panel.feed() as healthy:
        stalled.recv(30)
        frames = panel.call("GET", "stats")["frames"]
        served = 0
        while stalled.close_code is None:
            served = json.loads(healthy.recv(30))["number"]
            healthy.send(str(served))
            assert served < 2000
        assert (stalled.close_code, stalled.close_reason) == (1008, "stalled")
        assert served > 2
        assert panel.call("GET", "stats")["frames"] > frames


def test_without_the_extra_the_error_gives_the_fix():
    script = "import sys; sys.modules['uvicorn'] = None; from audiofx.cli.app import main; main()"
    command = [sys.executable, "-c", script, "live", "--panel"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert result.returncode == 1
    assert result.stderr.startswith('error: the panel needs uvicorn; run pip install ".[panel]"')


def test_the_token_is_long_and_new_on_every_start(panel, start):
    other = start()
    assert len(other.token) >= 32
    answer = panel.send("GET", "/api/state", None, {"Authorization": f"Bearer {other.token}"})
    assert answer.status == 401


def test_too_many_requests_are_refused_but_strangers_use_up_nothing(start, monkeypatch):
    monkeypatch.setattr(guard, "REQUESTS_PER_SECOND", 2)  # so that a slow machine reaches it too
    panel = start()
    for _ in range(10):
        assert panel.send("GET", "/api/state", None, {"Authorization": None}).status == 401
    statuses = [panel.send("GET", "/api/state").status for _ in range(30)]
    assert (statuses[:2], set(statuses)) == ([200, 200], {200, 429})
    wait_until(lambda: panel.send("GET", "/api/state").status == 200, "the limit to lift")


def test_the_number_of_sockets_is_limited(panel, monkeypatch):
    monkeypatch.setattr(feed, "STALL_S", 60.0)
    with contextlib.ExitStack() as sockets:
        for _ in range(MAX_CLIENTS):
            sockets.enter_context(panel.feed())
        assert refusal(panel.feed) == 403
