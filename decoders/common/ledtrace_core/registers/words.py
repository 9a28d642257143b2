"""The words for a byte that goes to or comes from a register."""

from functools import lru_cache

from ..base.events import Event, Notes
from ..base.rules import ERROR, NOTE, Finding, Rule
from ..base.typing import TypeAlias
from .map import Register

Meanings = "tuple[tuple[str, str], ...]"  # type: TypeAlias

UNDEFINED_REGISTER = Rule(
    "undefined-register",
    ERROR,
    "A byte goes to or comes from an address that is not in the register map, outside a dump.",
    "I²C Register Map",
    "Check the register's address, and that the driver is for this chip.",
)
READ_ONLY_WRITE = Rule(
    "read-only-write",
    ERROR,
    "A read-only register is written.",
    "I²C Register Map",
    "Check the register's address, and that the driver is for this chip.",
)
RESERVED_BITS = Rule(
    "reserved-bits",
    ERROR,
    "A write changes a reserved bit from its reset value.",
    "The register tables",
    "Keep reserved bits at their reset values, as a read, modify and write does.",
)
POINTER_ONLY = Rule(
    "pointer-only",
    NOTE,
    "A register's address is sent with no data, and the next message to the chip is no read.",
    "I²C Serial Data Bus: a write is the chip's address, the register's, and then the data",
    "Send the register's address and its data in one message, with no START or STOP between them.",
    gap=1,
)
RULES = (UNDEFINED_REGISTER, READ_ONLY_WRITE, RESERVED_BITS, POINTER_ONLY)  # type: tuple[Rule, ...]

BIT_EVENTS = [Event("bit", [str(value)], {"value": value}) for value in (0, 1)]


def assignment(address: "int | None", value: int) -> str:
    """A register and its value at their shortest, such as "02=B3"."""
    return "%s=%02X" % ("??" if address is None else "%02X" % address, value)


class Access:
    """All that there is to say about one byte, apart from what it does to the chip."""

    def __init__(
        self,
        type: str,
        address: "int | None",
        register: "Register | None",
        value: int,
        meanings: Meanings,
        counts: bool,
        before: "int | None",
    ) -> None:
        """`meanings` replace or add to those that the register's fields give by themselves.

        A write `counts` if the chip takes it, and a read if it is surely of this register.
        `before` is the value that a write replaces, if the capture has shown that.
        """
        taken = counts or type == "read"
        fields = register.fields if register else ()
        words = [(field.name, field.meaning(field.of(value))) for field in fields]
        replaced = dict(meanings)
        words = [(name, replaced.pop(name, meaning)) for name, meaning in words]
        words += sorted(replaced.items())
        number = "??" if address is None else "%02X" % address
        name = (
            register.name if register else "(no pointer seen)" if address is None else "(undefined)"
        )
        subject = "%s 0x%s %s" % (type.capitalize(), number, name)
        brief = "%s = 0x%02X" % (subject, value)
        if not taken:
            brief += ", not taken"
        # A bare number could be the register or the value, so the shortest text is a letter.
        letter, pair = type[0].upper(), assignment(address, value)
        texts = [brief, "%s %s" % (letter, pair), pair, letter]
        if register:
            texts.insert(1, "%s = 0x%02X" % (name, value))
            texts.insert(0, "%s: %s" % (brief, ", ".join("%s %s" % word for word in words)))
        data = {
            "register": address,
            "value": value,
            "name": register and name,
            "fields": dict(words),
        }
        notes = Notes(subject=subject, head=brief, words=words, counts=counts, before=before)
        notes.rejected_as = "" if taken else "Ignored"
        self.event = Event(type, texts, dict(data, taken=taken) if type == "write" else data, notes)
        self.finding = _fault(type, address, register, value) if taken else None
        self._register = register
        self._value = value
        self._words = dict(words)
        self._details = []  # type: list[tuple[int, int, Event]]

    def details(self) -> "list[tuple[int, int, Event]]":
        """Bits and fields, each with the clock that it starts at and the one that it ends at."""
        if not self._details:
            value, register = self._value, self._register
            self._details = [(i, i + 1, BIT_EVENTS[value >> 7 - i & 1]) for i in range(8)]
            fields = list(register.fields) + register.reserved_fields() if register else []
            for field in sorted(fields, key=lambda field: -field.msb):
                code = field.of(value)
                meaning = self._words.get(field.name, "{:0{}b}".format(code, field.width))
                texts = ["%s: %s" % (field.name, meaning), meaning, str(code)]
                event = Event("field", texts, {"name": field.name, "value": code})
                self._details.append((7 - field.msb, 8 - field.lsb, event))
        return self._details


worded = lru_cache(maxsize=1 << 13)(Access)


@lru_cache(maxsize=1 << 10)
def pointer_event(address: int, register: "Register | None") -> Event:
    texts = ["Register 0x%02X" % address, "Reg %02X" % address, "Reg"]
    if register:
        texts.insert(0, "%s, %s" % (texts[0], register.name))
    return Event("field", texts, {"name": "register", "value": address})


@lru_cache(maxsize=None)
def pointer_only(pointer: int) -> Finding:
    what = "the register pointer 0x%02X is sent with no data, and no read follows" % pointer
    return Finding(POINTER_ONLY, what, "nothing is written", POINTER_ONLY.advice)


def _fault(
    type: str, address: "int | None", register: "Register | None", value: int
) -> "Finding | None":
    if address is None:
        return None
    if register is None:
        effect = "what it does is not specified" if type == "write" else "the value means nothing"
        text = "%s of 0x%02X, which is not in the register map" % (type, address)
        return Finding(UNDEFINED_REGISTER, text, effect, register=address)
    if type == "read":
        return None
    if not register.writable:
        text = "0x%02X %s is read-only" % (address, register.name)
        return Finding(READ_ONLY_WRITE, text, "the write changes nothing", register=address)
    if (value ^ register.reset) & register.reserved:
        text = "0x%02X to %s changes reserved bits" % (value, register.name)
        return Finding(
            RESERVED_BITS, text, "the effect is not specified", cause=value, register=address
        )
    return None
