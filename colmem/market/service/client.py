"""Asks the service for one thing, with time-outs and bounded retries."""

import json
import math
import time
from typing import Any
from urllib.parse import urlsplit

from urllib3 import BaseHTTPResponse
from urllib3.exceptions import HTTPError, ReadTimeoutError

from colmem.errors import InputError
from colmem.market.limits import MB
from colmem.market.retries import PassingFault, with_retries

SERVICE_URL = "https://servapibi.xm.com.co"
TIMEOUT_S = 30.0
TIMEOUTS_IN_A_REPLY = 4  # bounds a reply that trickles in
MOST_REPLY_BYTES = 256 * MB
MOST_GARBLED_IN_A_ROW = 3
WORTH_RETRYING = (408, 429)


class Refused(InputError):
    """This request failed, but others may succeed."""


class Unreachable(InputError):
    """Further requests would only fail in the same way."""


class Client:
    def __init__(self, url: str, timeout_s: float) -> None:
        try:
            parts = urlsplit(url)
            valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            valid = False
        if not valid:
            raise InputError(f"{url!r} is not a server's address, such as {SERVICE_URL}.")
        if not (math.isfinite(timeout_s) and 0 < timeout_s <= 3600):
            raise InputError(f"The time-out is {timeout_s}: it must be above 0 and at most 3600 s.")
        self.url, self.timeout_s = url.rstrip("/"), timeout_s
        self._garbled_in_a_row = 0

    def address(self, endpoint: str) -> str:
        return f"{self.url}/{endpoint}"

    def items(self, endpoint: str, request: dict[str, Any]) -> list[Any]:
        """The reply's `Items`."""
        url = self.address(endpoint)
        garbled, self._garbled_in_a_row = self._garbled_in_a_row, 0
        try:
            return with_retries(url, lambda: self._try(url, request))
        except PassingFault as fault:
            self._garbled_in_a_row = garbled + 1
            hopeless = fault.response is None or fault.is_busy
            hopeless |= self._garbled_in_a_row >= MOST_GARBLED_IN_A_ROW
            raise (Unreachable if hopeless else Refused)(str(fault)) from None

    def _try(self, url: str, request: dict[str, Any]) -> list[Any]:
        import requests

        try:
            return _items(*self._post(url, request))
        except (requests.Timeout, ReadTimeoutError, TimeoutError):
            raise PassingFault(f"no answer within the time-out of {self.timeout_s:g} s") from None
        except (OSError, HTTPError) as error:
            raise PassingFault(f"the connection failed ({type(error).__name__})") from None

    def _post(self, url: str, request: dict[str, Any]) -> tuple[BaseHTTPResponse, bytearray]:
        import requests

        deadline = time.monotonic() + TIMEOUTS_IN_A_REPLY * self.timeout_s
        content = bytearray()
        with requests.post(
            url,
            json=request,
            timeout=self.timeout_s,
            stream=True,
            allow_redirects=False,  # a redirected POST would lose its body
        ) as response:
            while chunk := response.raw.read1(MB, decode_content=True):
                content += chunk
                if time.monotonic() > deadline:
                    raise TimeoutError
                if len(content) > MOST_REPLY_BYTES:
                    raise Refused(f"the reply passes the limit of {MOST_REPLY_BYTES // MB} MB")
        return response.raw, content


def _items(response: BaseHTTPResponse, content: bytearray) -> list[Any]:
    status = response.status
    try:
        reply = json.loads(content)
    except (ValueError, RecursionError):
        reply = None
    if isinstance(reply, dict) and status == 200 and isinstance(reply.get("Items"), list):
        return list(reply["Items"])
    passing = status >= 500 or status in WORTH_RETRYING
    if isinstance(reply, dict) and reply.get("Message"):
        cause = f"the server says {str(reply['Message'])[:200]!r}"
    else:
        start = bytes(content[:200]).lstrip()
        kind = "HTML, not JSON" if start.startswith(b"<") else "not JSON with Items"
        cause = f"the reply is {kind if start else 'empty'}"
        passing |= status in (200, 204)
    cause = f"{cause} (HTTP status {status})"
    raise PassingFault(cause, response) if passing else Refused(cause)
