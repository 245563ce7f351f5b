"""The WebSocket that keeps a page up to date.

A page answers each frame with that frame's number, and gets no other until it has. So nothing
queues up behind a slow page, and one that stalls or sends anything else is dropped.
"""

import asyncio
import contextlib
import time

from starlette import status
from starlette.concurrency import run_in_threadpool
from starlette.websockets import WebSocket, WebSocketDisconnect

from audiofx.panel.editor import Editor
from audiofx.panel.frames import Frames

MAX_CLIENTS = 16
MAX_MESSAGE_BYTES = 64
STALL_S = 3.0
_FRAME_S = 1 / 30
_FAREWELL_S = 1.0


class Feed:
    def __init__(self, editor: Editor) -> None:
        self._editor = editor
        self._clients = 0
        self._stopping = False

    def stop(self) -> None:
        """Give each page a last frame, which says why. Another thread may call this."""
        self._stopping = True
        deadline = time.monotonic() + _FAREWELL_S
        while self._clients and time.monotonic() < deadline:
            time.sleep(0.01)

    async def serve(self, socket: WebSocket) -> None:
        if self._clients >= MAX_CLIENTS:
            return await socket.close()
        self._clients += 1
        try:
            # A microphone that nothing else needs is released, which would leave the meters dead.
            holding = self._editor.session.stream.hold()
            with holding, contextlib.suppress(WebSocketDisconnect, TimeoutError):
                await socket.accept()
                if reason := await self._send_frames(socket):
                    await asyncio.wait_for(socket.close(status.WS_1008_POLICY_VIOLATION, reason), 1)
        finally:
            self._clients -= 1

    async def _send_frames(self, socket: WebSocket) -> str | None:
        """Returns why the client is to be dropped, or None once it has left."""
        frames = Frames(self._editor)
        clock = asyncio.get_running_loop().time
        while True:
            due, last = clock() + _FRAME_S, self._stopping
            text = await run_in_threadpool(frames.next, last=last)
            try:
                async with asyncio.timeout(STALL_S):
                    await socket.send_text(text)
                    answer = await socket.receive()
            except TimeoutError:
                return "stalled"
            if last or answer["type"] == "websocket.disconnect":
                return None
            if answer.get("text") != str(frames.number):
                return "unexpected message"
            await asyncio.sleep(due - clock())
