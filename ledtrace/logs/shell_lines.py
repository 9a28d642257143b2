"""One line of a script or a terminal session with i2c-tools' commands, or U-Boot's. None is run.

Only the plain forms are read. Any other line that names such a command raises ValueError.
"""

import re
from collections.abc import Mapping
from typing import NamedTuple

from ledtrace_core.registers.refusals import TIME_OUT

from ..readers.source import decode_name
from .dumps import Cells, table_row
from .shell_commands import Command, read_command

BUSY = 16  # Linux's error number for an address that a driver is bound to

_NAME = r"i2c(?:set|get|transfer|dump)"
_NAMES_ONE = re.compile(rf"(?<![\w.-])(?:{_NAME}(?![\w.-])|i2c +[a-z]+\d*\b(?!:))")
_PROMPT = re.compile(
    r"\s*(?:(?:\d+\|)?(?:(?!i2c(?:set|get|transfer|dump| ))[^;&|`\"'])*[#$>%]\s*)?"
)
_ADB = re.compile(r"""adb(?: -s \S+)? shell (?:"([^"]*)"|'([^']*)'|([^"']*))""")
_COMMAND = re.compile(
    rf"(?:(?:sudo|busybox|toybox) +)*(?:[\w./-]*/)?({_NAME}|i2c)((?: +[\w@=+.-]+)*)"
)
_PAUSE = re.compile(r"[um]?sleep +[\d.]+s?|")
_QUOTED_WORD = re.compile(r"""(["'])([\w@ ]*)\1""")
_ANSWER = re.compile(r"(?:msg \d+: addr \w+, read, len \d+, buf )?((?:0x[0-9a-f]{2,4}\s*)+)")
# A web page or a mail program may have changed the dashes.
_READ_BACK = re.compile(
    r"Warning \W data mismatch \W wrote 0x[0-9a-f]+, read back (0x(?:[0-9a-f]{2}){1,2})"
    r"|Value (0x(?:[0-9a-f]{2}){1,2}) written, readback matched|Warning \W readback failed"
)
# The errors of the transfer itself, from i2c-tools, U-Boot, BusyBox and toybox in turn. They give
# every other error before they send anything.
_FAILED_TRANSFER = re.compile(
    r"Error: (?:Write|Read|Sending messages) failed|Error (?:writing|reading) the chip"
    rf"|{_NAME}: (?:write failed|read failed|I2C_RDWR|ioctl 7(?:20|07)|i2c_read_byte)"
)
_OTHER_ERROR = re.compile(
    rf"Error: |Usage: |Failure |[Aa]borting|\S*sh: .*{_NAME}|{_NAME}: "
    r"|sudo: |\S+ is not in the sudoers"
    r"|adb(?:\.exe)?: |error: (?:closed|device|no devices|more than one)"
    r"|Unknown command 'i2c'|i2c - I2C sub-system|No I2C bus selected"  # from U-Boot
)
_PARTLY_FAILED = re.compile(
    rf"(?:{_NAME}: )?[Ww]arning(?:: only | - )|.*read back 0x|Segmentation fault|Killed$"
)
_CAUTION = re.compile(rf"{_NAME}: (?:WARNING!|warning: (?!only))|sudo: unable to resolve")
# With these, the kernel refuses a transfer before it reaches the bus.
_REFUSED = re.compile(
    r"Invalid argument|[Nn]ot supported|Inappropriate ioctl|Not a (?:tty|typewriter)"
)
_TABLE_HEAD = re.compile(r"0 +1 +2 +3 |[0-9a-f]0: ")
_QUESTION = re.compile(r".*Continue\? \[(Y/n|y/N)\] *(\w*).*")
_FRAGMENT = re.compile(r"(?<![\w-])-[fy]+ \d+ (?:0x|[wr]\d)")
VARIABLE = re.compile(r"\$\{(\w+)\}|\$(\w+)")
ASSIGNMENT = re.compile(
    r"""(?:export |readonly )?(\w+)=(?:"([^"$`]*)"|'([^']*)'|([^\s"'$`;&|]*))\s*"""
)
# What opens and closes a block of the shell, or makes the lines after it depend on something.
_KEYWORD = re.compile(
    r"(?:^|[;&|(){])\s*(?:then |do |else )?(if|case|for|while|until|fi|esac|done)\b"
    r"|(?<!\S)([{}])(?![^\s;])|\)(\{)|^(exit)\b|(\\|&&|\|\|?)$|(<<)"
)


class Commands(NamedTuple):
    """The commands of a line. If one `asks`, it is sent only once the user has agreed."""

    each: tuple[Command, ...]
    asks: bool = False


class Shell(NamedTuple):
    """A line with no I²C command that is sure to run. `why` is given if it names one."""

    keywords: tuple[str, ...]
    why: str = ""


class Answer(NamedTuple):
    """What a read has printed."""

    data: bytes


class ReadBack(NamedTuple):
    """What `i2cset -r` has read from the register that it wrote."""

    data: bytes | None  # None if that read failed


class Failure(NamedTuple):
    """An error below a command."""

    was_sent: bool
    errno: int = 0  # if it is BUSY or TIME_OUT


class Agreed(NamedTuple):
    """The user has let a command go on."""

    word: str


Reading = Commands | Shell | Answer | ReadBack | Failure | Agreed | Cells


def keywords(text: str) -> tuple[str, ...]:
    bare = re.sub(r"""\$\{\w+\}|"[^"]*"|'[^']*'""", "", text)
    return tuple("".join(groups) for groups in _KEYWORD.findall(bare))


def without_comment(text: str) -> str:
    return re.sub(r"(?:^|\s)#.*", "", text).rstrip()


def read_line(variables: Mapping[str, str], is_script: bool, line: bytes) -> Reading | None:
    """Return what a line is. # begins a comment in a script, and is root's prompt in a session."""
    text = decode_name(line).rstrip().replace("\t", " ")
    if is_script and text.lstrip().startswith("#"):
        return Shell(())
    if _CAUTION.match(text.lstrip()):
        return None
    if printed := _printed(text.lstrip()):
        return printed
    prompt = _PROMPT.match(text)
    text = without_comment(text[prompt.end() if prompt and not is_script else 0 :].strip())
    if (assignment := ASSIGNMENT.fullmatch(text)) and assignment[1] in variables:
        return Shell(())
    text = VARIABLE.sub(lambda match: variables.get(match[1] or match[2], match[0]), text)
    if structure := keywords(text):
        return Shell(
            structure, "it is part of a condition or a loop" if _NAMES_ONE.search(text) else ""
        )
    if _NAMES_ONE.search(text):
        return _commands(text.removesuffix(" 2>/dev/null") if is_script else text)
    if _FRAGMENT.search(text) and "i2cdetect" not in text:
        raise ValueError("it looks like a part of a command")
    return table_row(line)


def _bytes(word: str) -> bytes:
    """The bytes of a printed value, in their order on the bus."""
    return bytes.fromhex(word[2:].zfill(len(word) // 2 * 2 - 2))[::-1]


def _printed(text: str) -> Answer | ReadBack | Failure | Agreed | None:
    """Return what a line is, if a command has printed it."""
    if answer := _ANSWER.fullmatch(text):
        return Answer(b"".join(map(_bytes, answer[1].split())))
    if read_back := _READ_BACK.fullmatch(text):
        value = read_back[1] or read_back[2]
        return ReadBack(_bytes(value) if value else None)
    if question := _QUESTION.fullmatch(text):
        agrees = question[2].lower() in ("y", "yes") or (question[1] == "Y/n" and not question[2])
        return Agreed(question[2]) if agrees and "^C" not in text else Failure(False)
    if _PARTLY_FAILED.match(text):
        raise ValueError("it leaves open how much of the command above was sent")
    if _FAILED_TRANSFER.match(text) and not _REFUSED.search(text):
        return Failure(True, TIME_OUT if "timed out" in text else 0)
    if _OTHER_ERROR.match(text):
        return Failure(False, BUSY if "busy" in text else 0)
    return None


def is_output(text: str) -> bool:
    """Whether a line is what a command prints, which a script does not hold."""
    patterns = (_ANSWER, _READ_BACK, _FAILED_TRANSFER, _OTHER_ERROR, _TABLE_HEAD)
    return any(pattern.match(text.lstrip()) for pattern in patterns)


def _commands(text: str) -> Commands:
    if adb := _ADB.fullmatch(text):
        text = "".join(filter(None, adb.groups()))
    found: list[Command] = []
    asks = False
    for part in re.split(r"\s*(?:;|&&)\s*", _QUOTED_WORD.sub(r"\2", text)):
        if _PAUSE.fullmatch(part):
            continue
        command = _COMMAND.fullmatch(part)
        if command is None:
            raise ValueError(_why_not_plain(part))
        commands, its_asks = read_command(command[1], command[2].split())
        found, asks = found + commands, asks or its_asks
    return Commands(tuple(found), asks)


def _why_not_plain(part: str) -> str:
    if "||" in part:
        return "a command runs only if another fails"
    if re.search(r"[|>`]|\$\(", part):
        return "its output is sent elsewhere"
    if variable := VARIABLE.search(part):
        return f"{variable[0][:40]} is not set exactly once"
    return "it is no plain command"
