"""Shares rows among processes with no forecast of what a row costs.

A process is given a range and stops after a slice of time. Whatever it did not reach comes back to be shared again,
so slow rows spread over every process and nothing holds one for long.
"""

import heapq

MOST_ROWS = 10_000


class Slicer:
    def __init__(self, total: int) -> None:
        self._open = [(0, total)]

    def __bool__(self) -> bool:
        return bool(self._open)

    def take(self, takers: int) -> tuple[int, int]:
        """The next range, sized to leave as much for each of the other takers."""
        left = sum(stop - start for start, stop in self._open)
        start, stop = heapq.heappop(self._open)
        cut = min(start + min(-(-left // takers), MOST_ROWS), stop)
        self.give_back(cut, stop)
        return start, cut

    def give_back(self, start: int, stop: int) -> None:
        if start < stop:
            heapq.heappush(self._open, (start, stop))
