"""Decodes two captures alike, and pairs the chips in them."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from ..detect.devices import Device
from ..detect.request import Request
from ..errors import LedtraceError, SelectionError
from ..history.history import histories_of
from ..playback.decoding import Decoding
from ..readers.capture import Capture
from ..support.files import StrPath
from .behaviour import Behaviour, behaviour_of, shown_by
from .differences import Diff, gathered, remarks
from .remarks import Criteria, Remark, unknown


def _decoded(name: str, decoding: Decoding) -> dict[Device, Behaviour]:
    histories = histories_of(decoding.batches(), whole=True)
    return {x: behaviour_of(name, histories[x], shown_by(decoding, x)) for x in histories}


def _paired(ours: dict[Device, Behaviour], theirs: dict[Device, Behaviour]) -> Iterator[Remark]:
    if len(ours) == len(theirs) == 1:
        yield from remarks(next(iter(ours.values())), next(iter(theirs.values())), Criteria())
        return
    left = list(theirs)
    for device, side in ours.items():
        same_place = [x for x in left if x.name == device.name]
        taken = {x.name for x in ours}
        partners = same_place or [x for x in left if x.chip is device.chip and x.name not in taken]
        if partners:
            left.remove(partners[0])
            for section, text, keys in remarks(side, theirs[partners[0]], Criteria()):
                yield Remark(section, text, keys | {"device": device.name})
        else:
            yield unknown(f"{device.name}: it is only in {side.name}")
    for device in left:
        yield unknown(f"{device.name}: it is only in {theirs[device].name}")
    if len(left) == len(theirs):
        yield Remark("outcome", "no chip is in both", {"what": "chip", "a": None, "b": None})


def compare(
    a: StrPath | Capture,
    b: StrPath | Capture,
    requests: tuple[Request, Request],
    say: Callable[[str], None],
) -> Diff:
    """Decode two captures and return their differences.

    If the chip is detected in only one, or more surely there, both are decoded as that chip.
    """
    if a == b == "-":
        raise LedtraceError("only one of the two can be standard input")
    sides: dict[int, dict[Device, Behaviour]] = {}
    names, failure = ["", ""], None

    def decode(index: int, chip: str | None) -> None:
        request = replace(requests[index], chip=chip, is_shared=True)
        with Decoding((a, b)[index], request, say) as decoding:
            sides[index], names[index] = _decoded("AB"[index], decoding), decoding.name
            if silences := decoding.silences():
                raise LedtraceError(f"{decoding.name}: {silences[0]}")

    for index in (0, 1):
        try:
            decode(index, requests[index].chip)
        except SelectionError as error:
            if failure or requests[index].chip or (a, b)[index] == "-":
                raise failure or error from None
            failure = error
    kinds = [{device.chip.name for device in sides.get(index, ())} for index in (0, 1)]
    is_one_family = sorted(map(sorted, kinds)) == [["ktz8866"], ["ktz8869"]]
    weights = [
        (
            bool(requests[index].chip),
            max((device.weight for device in sides.get(index, ())), default=0),
            "ktz8866" in kinds[index],
        )
        for index in (0, 1)
    ]
    for index in (0, 1):
        is_vaguer = not kinds[index] or (is_one_family and weights[index] < weights[1 - index])
        is_open = not requests[index].chip and (a, b)[index] != "-"
        if is_vaguer and is_open and len(kinds[1 - index]) == 1:
            decode(index, min(kinds[1 - index]))
        elif failure and not kinds[index]:
            raise failure
    bound = {role for side in sides.values() for device in side for role in device.pins}
    pins = requests[0].pins | requests[1].pins
    for role, channel in pins.items():
        if role not in bound:
            raise SelectionError(f"neither capture has a channel '{channel}' for {role}")
    return gathered(names[0], names[1], _paired(sides[0], sides[1]))
