"""A value that is too wide for its field loses its top bits."""

from collections import deque

from ...base.events import Event
from ...base.rules import STATE, TRAFFIC, WARNING, Finding, FindingSink, Rule
from ...chips.chip import Chip

RULE = Rule(
    "brightness-wraps",
    WARNING,
    "Codes move steadily one way, jump back by about 256 or a higher power of two, and go on as "
    "before.",
    "The width of the brightness code",
    "Scale the brightness to the chip's range, in a variable that is wide enough.",
    gap=1,
    rests_on=[STATE, TRAFFIC],
)
_STEPS = 5  # that are looked at together. The jump is the last but one, or the last but two
_MODULI = (256, 512, 1024, 2048, 4096)
_STEADY = 3  # the most by which steps, or their pauses, may differ in size


def applies(chip: Chip) -> bool:
    return bool(chip.top_code)


def _goes_on_as_before(codes: "deque[tuple[int, int, int]]") -> bool:
    """Whether the first two steps and the last go one way, and one between them goes back."""
    first = codes[1][0] - codes[0][0]
    if first * (codes[2][0] - codes[1][0]) <= 0 or first * (codes[5][0] - codes[4][0]) <= 0:
        return False
    return (codes[3][0] - codes[2][0]) * (codes[4][0] - codes[3][0]) < 0


class Wraps:
    """Follows the codes of the levels."""

    def __init__(self, finding: FindingSink, timed: bool) -> None:
        self._finding = finding
        self._timed = timed
        self._codes = deque(maxlen=_STEPS + 1)  # type: deque[tuple[int, int, int]]  # with spans
        self._reported = -1  # the start of the last jump that was

    def on_level(self, start: int, end: int, level: Event) -> None:
        codes, code, causes = self._codes, level.data.get("code"), level.data["off_because"]
        if code is None or (causes and causes != ["code-zero"]):
            codes.clear()
        elif not codes or code != codes[-1][0]:
            codes.append((code, start, end))
            if len(codes) > _STEPS and _goes_on_as_before(codes):
                self._judge(list(codes))

    def _judge(self, codes: "list[tuple[int, int, int]]") -> None:
        steps = [after[0] - before[0] for before, after in zip(codes, codes[1:])]
        sign = 1 if steps[0] > 0 else -1
        back = [index for index, step in enumerate(steps) if step * sign < 0]
        if back not in ([2], [3]) or codes[back[0] + 1][1] == self._reported:
            return
        jump = abs(steps.pop(back[0]))
        least, most = min(map(abs, steps)), max(map(abs, steps))
        pauses = [after[1] - before[1] for before, after in zip(codes, codes[1:])]
        is_prompt = not self._timed or pauses.pop(back[0]) <= _STEADY * max(pauses)
        # Without the wrap, the jump would be a step like the others.
        fitting = [
            x for x in _MODULI if least / 2 <= x - jump <= 1.5 * most + 1 and _STEADY * most <= x
        ]
        if fitting and is_prompt and most <= _STEADY * least + 1:
            before, (after, start, end) = codes[back[0]][0], codes[back[0] + 1]
            text = (
                "the code jumps from %d to %d and goes on as before, as a wider value cut to %d "
                "bits would"
            ) % (before, after, fitting[0].bit_length() - 1)
            self._reported = start
            effect, advice = "the brightness is a sawtooth", "scale it to the chip's range"
            self._finding(start, end, Finding(RULE, text, effect, advice))
