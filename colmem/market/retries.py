"""Repeats a request that may succeed later, on urllib3's schedule and by its `Retry-After`.

The policy is driven from here and not mounted on a session, because a cut or garbled reply shows
only after the session has returned it.
"""

import logging
from collections.abc import Callable
from http import HTTPStatus
from typing import TypeVar

from urllib3 import BaseHTTPResponse, Retry
from urllib3.exceptions import InvalidHeader, MaxRetryError

log = logging.getLogger(__name__)

# Waits of 0, 4, 8, 16 and 32 s: a busy server gets them all, which outlasts a quota by the minute.
POLICY = Retry(total=5, other=2, backoff_factor=2)
LONGEST_WAIT_S = 600
WORTH_ANNOUNCING_S = 10

T = TypeVar("T")


class PassingFault(Exception):
    """A failure that another try may not meet, with the server's reply if there was one."""

    def __init__(self, cause: str, response: BaseHTTPResponse | None = None) -> None:
        super().__init__(cause)
        self.response = response

    @property
    def is_busy(self) -> bool:
        """Whether the server asked for a pause."""
        if self.response is None:
            return False
        return self.response.status == HTTPStatus.TOO_MANY_REQUESTS or self.asked_wait_s is not None

    @property
    def asked_wait_s(self) -> float | None:
        try:
            return None if self.response is None else POLICY.get_retry_after(self.response)
        except InvalidHeader:
            return None


def with_retries(url: str, attempt: Callable[[], T]) -> T:
    """The first result of `attempt`, or its last `PassingFault` with the number of tries."""
    retry = POLICY
    while True:
        try:
            return attempt()
        except PassingFault as fault:
            asked_s = fault.asked_wait_s
            if asked_s and asked_s > LONGEST_WAIT_S:
                cause = f"{fault}, and the server asks for a wait of over {LONGEST_WAIT_S} s"
                raise PassingFault(cause, fault.response) from fault
            try:
                retry = retry.increment(url=url, error=None if fault.is_busy else fault)
            except MaxRetryError:
                cause = f"{fault}, in {len(retry.history) + 1} tries"
                raise PassingFault(cause, fault.response) from fault
            if (wait_s := asked_s or retry.get_backoff_time()) >= WORTH_ANNOUNCING_S:
                log.warning("%s: %s. Trying again in %.0f s.", url, fault, wait_s)
            retry.sleep(fault.response if asked_s else None)
