"""Shares rows among processes with no forecast of what a row costs.

A process is given a range and stops after a slice of time. Whatever it did not reach comes back to be shared again,
so slow rows spread over every process and nothing holds one for long.
"""

import heapq

# Jobs that were stored without a number of their own replay with this one, so it cannot change.
MOST_ROWS = 10_000


class RowScheduler:
    def __init__(self, total: int, most_rows: int = MOST_ROWS) -> None:
        self._open, self._most_rows = [(0, total)], most_rows

    def __bool__(self) -> bool:
        return bool(self._open)

    def take(self, takers: int) -> tuple[int, int]:
        """The next range, sized to leave as much for each of the other takers."""
        left = sum(stop - start for start, stop in self._open)
        start, stop = heapq.heappop(self._open)
        cut = min(start + min(-(-left // takers), self._most_rows), stop)
        self.give_back(cut, stop)
        return start, cut

    def give_back(self, start: int, stop: int) -> None:
        if start < stop:
            heapq.heappush(self._open, (start, stop))
