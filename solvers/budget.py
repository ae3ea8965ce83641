"""What a search may spend: seconds, or work, which is counted and so repeats exactly."""

import threading
from copy import copy
from dataclasses import dataclass
from math import inf
from time import perf_counter
from weakref import WeakSet


class StopSignal(threading.Event):
    """An event that also sets the signals that were derived from it."""

    def __init__(self) -> None:
        super().__init__()
        self._derived: WeakSet[StopSignal] = WeakSet()
        self._deriving = threading.Lock()

    def derived(self) -> "StopSignal":
        """Return a signal that is set with this one, and can also be set by itself."""
        signal = StopSignal()
        with self._deriving:
            self._derived.add(signal)
        if self.is_set():
            signal.set()
        return signal

    def set(self) -> None:
        super().set()
        with self._deriving:
            derived = list(self._derived)
        for signal in derived:
            signal.set()


@dataclass
class _WorkMeter:
    done: float = 0.0


class Budget:
    """What a search, or one engine's turn in it, may still spend.

    Amounts are seconds or, if there is a limit on `work`, units of work, each about a second's worth. Engines
    read no clock but `used`, so under a work limit nothing that they decide depends on the machine's speed.
    The limit of `seconds` holds in either case, and so does `stop`.
    """

    def __init__(self, seconds: float, work: float | None = None) -> None:
        self.stop = StopSignal()
        self._began = perf_counter()
        self.deadline = seconds
        self._meter = None if work is None else _WorkMeter()
        self._end = inf if work is None else work

    @property
    def counts_work(self) -> bool:
        return self._meter is not None

    @property
    def elapsed(self) -> float:
        """The seconds since the search began, for reporting."""
        return perf_counter() - self._began

    @property
    def used(self) -> float:
        """What this thread has spent since the search began."""
        return self.elapsed if self._meter is None else self._meter.done

    @property
    def left(self) -> float:
        end = self._end if self.counts_work else min(self._end, self.deadline)
        return max(0.0, end - self.used)

    @property
    def seconds_left(self) -> float:
        """The time limit for a solver that is started now."""
        return max(0.0, self.deadline - self.elapsed) if self.counts_work else self.left

    @property
    def is_out_of_time(self) -> bool:
        return self.elapsed >= self.deadline

    def is_over(self) -> bool:
        return self.stop.is_set() or self.is_out_of_time or self.used >= self._end

    def spend(self, work: float) -> None:
        """Count work that has been done. Where the budget is in seconds, they have passed by themselves."""
        if self._meter is not None:
            self._meter.done += work

    def portion(self, amount: float) -> "Budget":
        """Return the next `amount` of this budget, or all that is left. What it spends, this one spends."""
        portion = copy(self)
        portion._end = min(self._end, self.used + amount)
        return portion

    def stoppable(self) -> "Budget":
        """Return this budget with a `stop` of its own, for a search within the search."""
        inner = copy(self)
        inner.stop = self.stop.derived()
        return inner

    def with_overtime(self, amount: float) -> "Budget":
        """Return a budget that ends so much later."""
        longer = copy(self)
        longer.deadline, longer._end = self.deadline + amount, self._end + amount
        return longer

    def leaving(self, amount: float) -> "Budget":
        """Return a budget that ends so much earlier."""
        shorter = copy(self)
        if self.counts_work:
            shorter._end -= amount
        else:
            shorter.deadline -= amount
        return shorter

    def for_another_thread(self) -> "Budget":
        """Return this budget with its work counted apart, as the seconds of two threads are."""
        other = copy(self)
        other._meter = copy(self._meter)
        return other

    def hold_back(self, seconds: float) -> None:
        """End so many seconds earlier, to leave them for what follows the search."""
        self.deadline -= seconds
