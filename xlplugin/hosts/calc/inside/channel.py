"""Calls between two processes, as lines of JSON over a pair of pipes."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import threading
from contextlib import suppress
from typing import IO, Any


class Gone(Exception):
    """The process at the other end has ended, or never started."""


class RemoteError(Exception):
    """A call failed at the other end."""


class Channel:
    """One end. While it waits for an answer, it serves the calls that the other end makes."""

    def __init__(self, incoming: IO[bytes], outgoing: IO[bytes]) -> None:
        self._incoming = incoming
        self._outgoing = outgoing

    @classmethod
    def to_parent(cls) -> Channel:
        """Takes over standard output, so that nothing a library prints can pass for an answer."""
        outgoing = os.fdopen(os.dup(1), "wb")
        os.dup2(2, 1)
        return cls(sys.stdin.buffer, outgoing)

    def call(self, method: str, *arguments: object, serving: object = None) -> Any:
        self._send({"call": method, "arguments": arguments})
        answer = self._serve_until_answered(serving)
        if "error" in answer:
            raise RemoteError(answer["error"])
        return answer["result"]

    def serve(self, target: object) -> None:
        """Run the methods of `target` for the other end, until it ends."""
        with suppress(Gone):
            self._serve_until_answered(target)

    def _serve_until_answered(self, target: object) -> dict[str, Any]:
        while True:
            line = self._incoming.readline()
            if not line.endswith(b"\n"):
                raise Gone("it ended without an answer")
            message = json.loads(line)
            if "call" not in message:
                return message
            try:
                answer = {"result": getattr(target, message["call"])(*message["arguments"])}
            except Gone:
                raise
            except Exception as error:
                answer = {"error": str(error) or type(error).__name__}
            self._send(answer)

    def _send(self, message: dict[str, object]) -> None:
        try:
            self._outgoing.write(json.dumps(message).encode() + b"\n")
            self._outgoing.flush()
        except OSError as error:
            raise Gone("it ended") from error


class Child:
    """A process that starts when first called, and again after it has died.

    It ends when its input closes, so it cannot outlive this process by more than one call.
    """

    def __init__(self, command: list[str]) -> None:
        self._command = command
        self._process: Any = None
        self._lock = threading.RLock()

    def call(self, method: str, *arguments: object, serving: object = None) -> Any:
        with self._lock:
            if self._process is None or self._process.poll() is not None:
                self._start()
            channel = Channel(self._process.stdout, self._process.stdin)
            try:
                return channel.call(method, *arguments, serving=serving)
            except (Gone, ValueError) as error:  # after a garbled line, no answer can be trusted
                self.stop()
                raise Gone(str(error)) from error

    def stop(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            process.kill()
            process.wait()
            process.stdout.close()
            with suppress(OSError):
                process.stdin.close()

    def _start(self) -> None:
        self.stop()
        try:
            self._process = subprocess.Popen(
                self._command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            raise Gone(f"{self._command[0]} cannot be started: {error.strerror}") from error
