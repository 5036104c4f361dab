"""An export's values set aside on the disk, to be read back by time in little memory."""

import heapq
import marshal
import os
import zlib
from collections.abc import Iterable, Iterator
from itertools import groupby, islice
from operator import itemgetter
from typing import IO

from edge.replay.export import Moment

_SORTED_AT_ONCE = 100_000
_READ_AT_ONCE = 500
# What a moment costs beside its values, counted as values.
_OVERHEAD = 3


class Spool:
    """Holds where each sorted run lies in the file. Moments of one time keep their order."""

    def __init__(self, file: IO[bytes], moments: Iterable[Moment]) -> None:
        self._file = file
        self._runs: list[list[tuple[int, int]]] = []
        self.count = 0
        self.first, self.last = float("inf"), float("-inf")
        self._run_end = self.first
        self._write(moments)
        if len(runs := self._runs) > 1:
            self._runs, self.count, self._run_end = [], 0, float("inf")
            self._write(_joined(heapq.merge(*map(self._read, runs), key=itemgetter(0))))

    def _write(self, moments: Iterable[Moment]) -> None:
        for chunk in _chunks(moments, _SORTED_AT_ONCE):
            self._add(sorted(chunk, key=itemgetter(0)))
        self._file.flush()

    def _add(self, chunk: list[Moment]) -> None:
        if chunk[0][0] < self._run_end:
            self._runs.append([])
        self._run_end = chunk[-1][0]
        self.count += len(chunk)
        self.first, self.last = min(self.first, chunk[0][0]), max(self.last, chunk[-1][0])
        for block in _chunks(chunk, _READ_AT_ONCE):
            data = zlib.compress(marshal.dumps(block), 1)
            self._runs[-1].append((self._file.tell(), len(data)))
            self._file.write(data)

    def __iter__(self) -> Iterator[Moment]:
        return self._read(self._runs[0] if self._runs else [])

    def _read(self, run: list[tuple[int, int]]) -> Iterator[Moment]:
        for offset, size in run:
            yield from marshal.loads(zlib.decompress(os.pread(self._file.fileno(), size, offset)))


def _joined(moments: Iterable[Moment]) -> Iterator[Moment]:
    """Those of one time as one."""
    for time, group in groupby(moments, itemgetter(0)):
        while some := list(islice(group, _SORTED_AT_ONCE)):
            places = [place for moment in some for place in moment[2]]
            yield time, some[0][1], places, [value for moment in some for value in moment[3]]


def _chunks(moments: Iterable[Moment], values: int) -> Iterator[list[Moment]]:
    chunk, size = [], 0
    for moment in moments:
        chunk.append(moment)
        size += len(moment[3]) + _OVERHEAD
        if size >= values:
            yield chunk
            chunk, size = [], 0
    if chunk:
        yield chunk
