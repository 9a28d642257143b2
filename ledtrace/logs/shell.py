"""A script or a terminal session: pairs each command with what it printed."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import groupby

from ..readers.capture import Settings
from ..readers.source import Source, decode_name
from .cleaning import Unreadable, Unwrapper, clean
from .dumps import Cells
from .records import Log, Lost, Message, Outcome, Record, on_bus
from .shell_lines import COMMAND, Answer, Commands, DumpOf, Failure, Selected, Transfer, read_line

_SCRIPT = re.compile(r"(?m)^#!|^[ \t]*(?:sudo )?(?:\S*/)?i2c(?:set|get|transfer) ")
_ASSIGNMENT = re.compile(r"""(?m)^[ \t]*(?:export |readonly |local )?(\w+)=["']?([^"'\n;#]*)""")
_BRANCHES = re.compile(
    r"(?m)^[ \t]*(?:(?:for|while|until|if|case) .*(?:do|then|in)$|\w+ *\(\) *\{?)"
)
_IN_ORDER = "each command of the script runs once, in the order of its lines"


def has_commands(head: bytes) -> bool:
    """Of a clean text. One dump and nothing else is a dump."""
    found = list(COMMAND.finditer(decode_name(head)))
    names = [x[1] or x[3] for x in found if re.search(r"[\d$]", x[2] or x[4] or "")]
    dumps = sum(name in ("i2cdump", "md") for name in names)
    return dumps > 1 or len(names) > dumps + names.count("dev")


class Session(Log):
    kind = "list of commands"
    if_empty = "none of its commands can be read"

    def __init__(self, source: Source, settings: Settings) -> None:
        super().__init__(source, settings, timed=False)
        head = decode_name(clean(source.text_head()))
        is_script = bool(_SCRIPT.search(head))
        assigned = _ASSIGNMENT.findall(head)
        # A variable that is set twice has no one value, so a line that uses it cannot be read.
        variables = {
            x: y.strip() for x, y in assigned if sum(x == name for name, _ in assigned) == 1
        }
        self._lines = Unwrapper(partial(read_line, variables, is_script), weak=Answer)
        self._assumed = _IN_ORDER if is_script and _BRANCHES.search(head) else ""
        settings.say("a command with no error below it is taken to have succeeded")

    def batches(self) -> Iterator[list[Record]]:
        self._waiting: list[tuple[int, Transfer]] = []  # of the last line with commands
        self._answers = b""
        self._failure: Failure | None = None
        self._selected, self._dump = 0, DumpOf(None, -1)
        for readings in self._lines.batches(self.lines()):
            records: list[Record] = []
            for number, reading in readings:
                if isinstance(reading, Answer):
                    self._answers += reading.data
                elif isinstance(reading, Failure):
                    self._failure = reading
                    if not reading.was_sent:
                        self.doubts.add(
                            number, "reports a command that was not sent", "it is left out"
                        )
                else:
                    records += self._settled()
                    records += self._take(reading, number)
                self.now = self._waiting[0][0] if self._waiting else number
            yield records
        yield self._settled()

    def _take(self, reading: Commands | Cells | Unreadable, number: int) -> Iterator[Record]:
        if isinstance(reading, Unreadable):
            self.doubts.cut_off = 0  # a script's last line needs no end
            self.doubts.unreadable(number, reading.why)
            yield Lost(number)
        elif isinstance(reading, Cells):
            yield from self._dumped(reading, number)
        else:
            self._dump = DumpOf(None, -1)
            for command in reading.each:
                if isinstance(command, Selected):
                    self._selected = command.bus
                elif isinstance(command, DumpOf):
                    self._dump = command
                else:
                    self._waiting.append((number, command))

    def _bus(self, number: int | None) -> str:
        return f"i2c-{self._selected if number is None else number}"

    def _dumped(self, row: Cells, number: int) -> Iterator[Record]:
        """Each run of values is one read."""
        bus, address = self._bus(self._dump.bus), self._dump.address
        known = [
            (x, value) for x, value in row.values.items() if value is not None and address >= 0
        ]
        for _, group in groupby(enumerate(known), lambda item: item[1][0] - item[0]):
            registers, values = zip(*(cell for _, cell in group), strict=True)
            pointer = Message(address, False, bytes(registers[:1]))
            messages = [pointer, Message(address, True, bytes(values))]
            yield from on_bus(bus, number, messages, Outcome(number, len(messages)))

    def _settled(self) -> list[Record]:
        """Of several commands in a line, a failure counts for the last."""
        records: list[Record] = []
        answers, failure = self._answers, self._failure
        for index, (number, transfer) in enumerate(self._waiting, 1):
            messages, fails = [], failure and index == len(self._waiting)
            for address, data, length in transfer.parts:
                read, answers = answers[:length], answers[length:]
                messages.append(
                    Message(address, data is None, (read or None) if data is None else data)
                )
            if not (failure and fails) or failure.was_sent:
                outcome = Outcome(number, 0 if fails else len(messages), self._assumed)
                records += on_bus(self._bus(transfer.bus), number, messages, outcome)
        self._waiting, self._answers, self._failure = [], b"", None
        return records
