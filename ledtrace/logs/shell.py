"""A script or a terminal session: pairs each command with what it printed."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import groupby

from ..readers.capture import Settings
from ..readers.source import Source, decode_name
from .cleaning import Unreadable, Unwrapper, clean
from .dumps import Cells
from .records import Log, Lost, Message, Outcome, Record, on_bus
from .shell_commands import DumpOf, Part, Selected, Transfer
from .shell_lines import (
    ASSIGNMENT,
    BUSY,
    Agreed,
    Answer,
    Commands,
    Failure,
    ReadBack,
    Shell,
    is_output,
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


def _is_script(text: str) -> bool:
    """A session may also have a command with no prompt, but then some # is followed by output."""
    answered = re.findall(r"(?m)^[ \t]*# .*i2c.*\n(?=(.*))", text)
    is_session = not text.startswith("#!") and any(map(is_output, answered))
    return bool(_SCRIPT.search(text)) and not is_session


class _Blocks:
    """Follows the shell's keywords, to know whether a line is sure to run."""

    def __init__(self) -> None:
        self.open: list[str] = []
        self._continued = -1  # the number of the last line that goes on from the one before

    def on_line(self, number: int, words: tuple[str, ...]) -> None:
        """Follow a line's keywords. An exit or a here-document is never closed."""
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
        blocks.on_line(number, keywords(line))
        done += line + "\n" if "$" in line else ""
    return found


@dataclass
class _Line:
    """The last line with commands, and what they have printed so far."""

    number: int = 0
    assumed: str = ""
    needs_consent: bool = False
    transfers: list[Transfer] = field(default_factory=list)
    dump: DumpOf | None = None
    answers: bytes = b""
    read_backs: list[ReadBack] = field(default_factory=list)
    failure: Failure | None = None


class Session(Log):
    """A log whose times only count its lines."""

    kind = "list of commands"
    if_empty = "none of its commands can be read"

    def __init__(self, source: Source, settings: Settings) -> None:
        super().__init__(source, settings, timed=False)
        head = decode_name(clean(source.text_head()))
        self._is_script = _is_script(head)
        self._lines = Unwrapper(partial(read_line, _variables(head), self._is_script), weak=Answer)
        settings.say("a command with no error below it is taken to have succeeded")

    def batches(self) -> Iterator[list[Record]]:
        self._line, self._blocks = _Line(), _Blocks()
        self._selected = 0  # U-Boot's bus
        self._dump: DumpOf | None = None  # whose rows may come next
        self._last_dumped = -1  # register
        for readings in self._lines.batches(self.lines()):
            records: list[Record] = []
            for number, reading in readings:
                if isinstance(reading, Answer):
                    self._line.answers += reading.data
                elif isinstance(reading, ReadBack) and self._line.transfers:
                    self._line.read_backs.append(reading)
                elif isinstance(reading, ReadBack):
                    records.append(self._report(number, "it is the read-back of no known command"))
                elif isinstance(reading, Failure):
                    self._line.failure = self._line.failure or reading
                elif isinstance(reading, Agreed):
                    self._line.needs_consent = False
                else:
                    records += self._settled()
                    records += self._records_of(reading, number)
                self.now = self._line.number or number
            yield records
        yield self._settled()

    def _report(self, number: int, why: str) -> Lost:
        self.doubts.cut_off = 0  # a script's last line needs no end
        self.doubts.unreadable(number, why)
        return Lost(number)

    def _records_of(
        self, reading: Commands | Shell | Cells | Unreadable, number: int
    ) -> Iterator[Record]:
        is_conditional, is_in_a_loop = self._blocks.is_conditional(number), bool(self._blocks.open)
        # In a session, the user may well go on after leaving a shell.
        words = reading.keywords if isinstance(reading, Shell) else ()
        self._blocks.on_line(number, tuple(x for x in words if self._is_script or x != "exit"))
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
            self._line = _Line(number, _IN_ORDER if is_in_a_loop else "", reading.asks)
            self._dump, self._last_dumped = None, -1
            for command in reading.each:
                if isinstance(command, Selected):
                    self._selected = command.bus
                elif isinstance(command, DumpOf):
                    self._dump = self._line.dump = command
                else:
                    self._line.transfers.append(command)

    def _bus(self, number: int | None) -> str:
        return f"i2c-{self._selected if number is None else number}"

    def _dumped(self, row: Cells, number: int) -> Iterator[Record]:
        """Each run of values is one read."""
        if min(row.values, default=0x100) <= self._last_dumped:
            self._dump = None  # this is another table, whose command could not be read
        if self._dump is None:
            return
        is_first, self._last_dumped = (
            self._last_dumped < 0,
            max(row.values, default=self._last_dumped),
        )
        bus, address = self._bus(self._dump.bus), self._dump.address
        known = [(x, value) for x, value in row.values.items() if value is not None]
        if is_first and row.values and not known:  # so the chip has answered no read
            yield from on_bus(bus, number, [Message(address, True, None)], Outcome(number, 0))
        for _, group in groupby(enumerate(known), lambda item: item[1][0] - item[0]):
            registers, values = zip(*(cell for _, cell in group), strict=True)
            pointer = Message(address, False, bytes(registers[:1]))
            messages = [pointer, Message(address, True, bytes(values))]
            yield from on_bus(bus, number, messages, Outcome(number, len(messages)))

    def _settled(self) -> list[Record]:
        """The records of the last line with commands, now that all that it printed is known."""
        line, self._line = self._line, _Line()
        number, failure, transfers = line.number, line.failure, line.transfers
        if failure and not transfers and line.dump:
            transfers = [Transfer(line.dump.bus, (Part(line.dump.address, None, 1),))]
        if not transfers:
            return []
        if failure and len(transfers) > 1:
            return [self._report(number, "the error below it may be that of any of its commands")]
        if failure and not failure.was_sent:
            advice = "; a driver is bound to that address, so add -f" * (failure.errno == BUSY)
            self.doubts.add(number, "has a command that was not sent", f"it is left out{advice}")
            return []
        if line.needs_consent and not (failure or line.answers or line.read_backs):
            return [self._report(number, "without -y it asks first, and no answer is shown")]
        if line.read_backs and len(line.read_backs) != sum(x.reads_back for x in transfers):
            return [self._report(number, "the read-backs below it do not match its flags -r")]
        return [record for transfer in transfers for record in self._on_bus(line, transfer)]

    def _on_bus(self, line: _Line, transfer: Transfer) -> Iterator[Record]:
        """What one command has put on the bus. It takes its own answers from the line."""
        bus, number = self._bus(transfer.bus), line.number
        messages = []
        for address, data, length in transfer.parts:
            read, line.answers = line.answers[:length], line.answers[length:]
            messages.append(
                Message(address, data is None, (read or None) if data is None else data)
            )
        succeeded, errno = (0, line.failure.errno) if line.failure else (len(messages), 0)
        yield from on_bus(bus, number, messages, Outcome(number, succeeded, line.assumed, errno))
        if transfer.reads_back and line.read_backs:
            (address, written, _), value = transfer.parts[0], line.read_backs.pop(0).data
            messages = [
                Message(address, False, written and written[:1]),
                Message(address, True, value),
            ]
            succeeded = len(messages) if value else 0
            yield from on_bus(bus, number, messages, Outcome(number, succeeded, line.assumed))
