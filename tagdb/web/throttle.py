"""How many wrong passwords may be tried."""

import math
import time
from collections.abc import Callable
from threading import Lock

from starlette.exceptions import HTTPException

WINDOW_SECONDS = 15 * 60
FOR_NAME_FROM_ADDRESS = 5
FROM_ADDRESS = 30
FOR_NAME = 50  # higher, so that a stranger at one address cannot lock the owner out


class Throttle:
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._attempts: list[tuple[float, str, str]] = []
        self._lock = Lock()

    def attempt(self, name: str, address: str) -> None:
        """Counts as a failure from the start, so that guesses sent at once cannot slip past."""
        now = self._clock()
        with self._lock:
            self._attempts = [one for one in self._attempts if now - one[0] < WINDOW_SECONDS]
            for limit, times in (
                (FOR_NAME, [t for t, n, _ in self._attempts if n == name]),
                (FROM_ADDRESS, [t for t, _, a in self._attempts if a == address]),
                (
                    FOR_NAME_FROM_ADDRESS,
                    [t for t, *who in self._attempts if who == [name, address]],
                ),
            ):
                if len(times) >= limit:
                    wait = math.ceil(times[-limit] + WINDOW_SECONDS - now)
                    raise HTTPException(
                        429,
                        f"Too many wrong passwords. Try again in {math.ceil(wait / 60)} min.",
                        {"Retry-After": str(wait)},
                    )
            self._attempts.append((now, name, address))

    def succeeded(self, name: str, address: str) -> None:
        with self._lock:
            self._attempts = [one for one in self._attempts if one[1:] != (name, address)]
