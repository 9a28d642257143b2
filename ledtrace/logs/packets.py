"""Parts the rows of Saleae's export into transfers.

Logic 2 gives every row Packet ID 0, so only the gaps and the protocol tell where a write ends. A
gap of about one byte's time is inside a transfer. A longer one is either the next transfer's
address or a host that pauses. Each reading of a run of bytes has a cost, and the cheapest is taken.
"""

import math
from collections.abc import Iterator
from itertools import groupby, pairwise

from .listings import ByteRow

Numbered = tuple[int, ByteRow]  # with the number of its line

_NEXT_TRANSFER = 1.8  # byte times at least, as its address comes between
_SLOWEST_BYTE = 1e-3  # seconds
_NEARBY = 8  # rows that show the bus's speed
# The costs. A pause costs more each time that it doubles.
_PAUSE, _DOUBLING, _LONE_POINTER, _CLEAR_LEAD = 1.0, 0.6, 3.0, 1.0
_SURE_GAP = 0.1  # seconds
_MOST_HELD = 4096


def _goes_on(before: ByteRow, after: ByteRow) -> bool:
    """Whether the protocol lets them be in one transfer."""
    is_open = before.acked and None not in (before.value, after.value)
    same = (before.packet, before.address, before.reads) == (
        after.packet,
        after.address,
        after.reads,
    )
    return bool(is_open and same)


def _join_costs(gaps: list[float]) -> list[float | None]:
    """For each gap, that of reading it as a pause. None if it is too short to be anything else."""
    costs: list[float | None] = []
    for index, gap in enumerate(gaps):
        nearby = gaps[max(0, index - _NEARBY) : index + _NEARBY + 1]
        byte_time = min([each for each in nearby if each > 0] + [_SLOWEST_BYTE])
        beside = gaps[max(0, index - 1) : index] + gaps[index + 1 : index + 2]
        if gap < _NEXT_TRANSFER * byte_time:
            costs.append(None)
        elif gap < _SLOWEST_BYTE and any(abs(gap - each) < 0.01 * gap for each in beside):
            costs.append(0.0)  # the steady pace of a slower clock
        else:
            costs.append(_PAUSE + _DOUBLING * math.log2(gap / (_NEXT_TRANSFER * byte_time)))
    return costs


def _leads(joins: list[float | None], is_read_next: bool) -> list[float]:
    """For each gap in a run of written bytes: how much cheaper it is to part there than to join."""
    # Each pair of costs is for a transfer that has one byte so far, and for one that has more.
    ahead = [(0.0, math.inf)]
    for join in joins[:-1]:
        lone, longer = ahead[-1]
        parted = math.inf if join is None else min(lone + _LONE_POINTER, longer)
        ahead.append((parted, min(lone, longer) + (join or 0)))
    rest, leads = (0.0 if is_read_next else _LONE_POINTER, 0.0), []
    for join, (lone, longer) in zip(reversed(joins), reversed(ahead), strict=True):
        parted, joined = math.inf if join is None else rest[0], rest[1] + (join or 0)
        leads.append(min(lone, longer) + joined - min(lone + _LONE_POINTER, longer) - parted)
        rest = (min(parted + _LONE_POINTER, joined), min(parted, joined))
    return leads[::-1]


class Packets:
    """Takes the rows of Saleae's export, and decides where each transfer ends."""

    def __init__(self, has_ids: bool) -> None:
        self._has_ids = has_ids
        self._held: list[Numbered] = []

    def on_rows(self, rows: list[Numbered]) -> Iterator[tuple[list[Numbered], int]]:
        """The transfers that are over; with no rows, all. Each comes with a line at which it may be
        parted wrongly, or with 0.
        """
        held = self._held + rows
        gaps = [after.time - before.time for (_, before), (_, after) in pairwise(held)]
        count = len(held)
        if rows:  # the last transfer may go on, or be followed by a read
            sure = [index for index, gap in enumerate(gaps, 1) if gap > _SURE_GAP]
            count = max(sure, default=0)
            if len(held) - count > _MOST_HELD:
                count = max(range(len(held) - 1000, len(held) - 10), key=gaps.__getitem__) + 1
        self._held = held[count:]
        if not count:
            return
        leads = self._leads([row for _, row in held], gaps)
        transfer: list[Numbered] = []
        unclear = 0
        for index, numbered in enumerate(held[:count]):
            lead = leads[index - 1] if index else math.inf
            is_unclear = abs(lead) < _CLEAR_LEAD
            if lead > 1e-9 and transfer:
                yield transfer, unclear or (numbered[0] if is_unclear else 0)
                transfer, unclear = [], 0
            transfer.append(numbered)
            unclear = unclear or (numbered[0] if is_unclear else 0)
        if transfer:
            yield transfer, unclear

    def _leads(self, rows: list[ByteRow], gaps: list[float]) -> list[float]:
        joins, leads = [] if self._has_ids else _join_costs(gaps), []
        for goes_on, group in groupby(range(len(gaps)), lambda x: _goes_on(rows[x], rows[x + 1])):
            run = list(group)
            last, after = rows[run[-1] + 1], rows[run[-1] + 2 : run[-1] + 3]
            if not goes_on or self._has_ids or last.reads:  # a read ends with the host's NAK
                leads += [-math.inf if goes_on else math.inf] * len(run)
            else:
                is_read_next = any(x.reads and x.address >> 1 == last.address >> 1 for x in after)
                leads += _leads(joins[run[0] : run[-1] + 1], is_read_next or not last.acked)
        return leads
