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
from .shell_commands import DumpOf, Selected, Transfer
from .shell_lines import (
    ASSIGNMENT,
    Agreed,
    Answer,
    Commands,
    Failure,
    Shell,
    keywords,
    read_line,
    without_comment,
)

_COMMAND = re.compile(
    r"(?<![\w.-])(i2c(?:set|get|transfer|dump))\s+[-$\"\d][^;&|#<>)`\n]*[\d$]"
    r"|(?<![\w.-])i2c +(md|mw|dev) +[$\da-f]"
)
_SCRIPT = re.compile(r"(?m)^#!|^[ \t]*(?:sudo )?(?:\S*/)?i2c(?:set|get|transfer) ")
_LOOPS = ("for", "while", "until")
_IN_ORDER = "each command in a loop of the script runs once"


def has_commands(head: bytes) -> bool:
    """Whether a clean text is a list of commands. One dump and nothing else is a dump."""
    names = [x[1] or x[2] for x in _COMMAND.finditer(decode_name(head))]
    dumps = sum(name in ("i2cdump", "md") for name in names)
    return dumps > 1 or len(names) > dumps + names.count("dev")


class _Blocks:
    """Follows the shell's keywords, to know whether a line is sure to run."""

    def __init__(self) -> None:
        self.open: list[str] = []
        self._continued = -1  # the number of the last line that goes on from the one before

    def take(self, number: int, words: tuple[str, ...]) -> None:
        """Take a line's keywords. An exit or a here-document is never closed."""
        for word in words:
            if word in ("fi", "esac", "done", "}"):
                del self.open[-1:]
            elif word in ("\\", "&&", "||", "|"):
                self._continued = number + 1
            elif word != "exit" or not self.open:
                self.open.append(word)

    def is_conditional(self, number: int) -> bool:
        return number == self._continued or any(word not in _LOOPS for word in self.open)


def _variables(script: str) -> dict[str, str]:
    """Return the variables that are set exactly once, outside any block, and before their use."""
    found, blocks, done = {}, _Blocks(), ""
    lines = [without_comment(line).strip() for line in script.splitlines()]
    whole = "\n".join(lines)
    for number, line in enumerate(lines):
        if (match := ASSIGNMENT.fullmatch(line)) and not (
            blocks.open or blocks.is_conditional(number)
        ):
            name = match[1]
            settings = re.findall(
                rf"(?<![\w$]){name}(?:[-+]?=|\+\+|--)|\b(?:for|read|unset)\b.*(?<!\$)\b{name}\b",
                whole,
            )
            if len(settings) == 1 and not re.search(rf"\$\{{?{name}\b", done):
                found[name] = "".join(filter(None, match.groups()[1:]))
        blocks.take(number, keywords(line))
        done += line + "\n" if "$" in line else ""
    return found


class Session(Log):
    """A log whose times only count its lines."""

    kind = "list of commands"
    if_empty = "none of its commands can be read"

    def __init__(self, source: Source, settings: Settings) -> None:
        super().__init__(source, settings, timed=False)
        head = decode_name(clean(source.text_head()))
        self._is_script = bool(_SCRIPT.search(head))
        self._lines = Unwrapper(partial(read_line, _variables(head), self._is_script), weak=Answer)
        settings.say("a command with no error below it is taken to have succeeded")

    def batches(self) -> Iterator[list[Record]]:
        self._waiting: list[tuple[int, Transfer]] = []  # of the last line with commands
        self._assumed = ""  # of those
        self._needs_consent = False
        self._answers = b""
        self._failure: Failure | None = None
        self._selected, self._dump, self._blocks = 0, DumpOf(None, -1), _Blocks()
        for readings in self._lines.batches(self.lines()):
            records: list[Record] = []
            for number, reading in readings:
                if isinstance(reading, Answer):
                    self._answers += reading.data
                elif isinstance(reading, Failure):
                    self._failure = self._failure or reading
                elif isinstance(reading, Agreed):
                    self._needs_consent = False
                else:
                    records += self._settled()
                    records += self._take(reading, number)
                self.now = self._waiting[0][0] if self._waiting else number
            yield records
        yield self._settled()

    def _report(self, number: int, why: str) -> Lost:
        self.doubts.cut_off = 0  # a script's last line needs no end
        self.doubts.unreadable(number, why)
        return Lost(number)

    def _take(
        self, reading: Commands | Shell | Cells | Unreadable, number: int
    ) -> Iterator[Record]:
        is_conditional, is_in_a_loop = self._blocks.is_conditional(number), bool(self._blocks.open)
        # In a session, the user may well go on after leaving a shell.
        words = reading.keywords if isinstance(reading, Shell) else ()
        self._blocks.take(number, tuple(x for x in words if self._is_script or x != "exit"))
        if isinstance(reading, Cells):
            yield from self._dumped(reading, number)
        elif not isinstance(reading, Commands):
            if reading.why:
                yield self._report(number, reading.why)
        elif is_conditional:
            yield self._report(number, "it may not run, or may run at another time")
        else:
            if is_in_a_loop:
                yield self._report(number, "it is in a loop, and is decoded as if it ran once")
            self._dump, self._assumed = DumpOf(None, -1), _IN_ORDER if is_in_a_loop else ""
            self._needs_consent = reading.asks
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
        """The records of the last line with commands, now that all that it printed is known."""
        waiting, answers, failure = self._waiting, self._answers, self._failure
        self._waiting, self._answers, self._failure = [], b"", None
        if not waiting:
            return []
        number = waiting[0][0]
        if failure and len(waiting) > 1:
            return [self._report(number, "the error below it may be that of any of its commands")]
        if failure and not failure.was_sent:
            self.doubts.add(number, "has a command that was not sent", "it is left out")
            return []
        if self._needs_consent and not (failure or answers):
            return [self._report(number, "without -y it asks first, and no answer is shown")]
        records: list[Record] = []
        for _, transfer in waiting:
            messages = []
            for address, data, length in transfer.parts:
                read, answers = answers[:length], answers[length:]
                messages.append(
                    Message(address, data is None, (read or None) if data is None else data)
                )
            outcome = Outcome(number, 0 if failure else len(messages), self._assumed)
            records += on_bus(self._bus(transfer.bus), number, messages, outcome)
        return records
