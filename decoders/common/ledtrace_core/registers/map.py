"""Registers and their fields, declared as data."""

from collections.abc import Callable, Sequence

from ..base.typing import TypeAlias

Meaning = "Callable[[int], str]"  # type: TypeAlias


def one_of(*meanings: str) -> Meaning:
    return meanings.__getitem__


class Field:
    """Some bits of a register. `meaning` words each value that they can have."""

    def __init__(
        self, name: str, msb: int, lsb: int, meaning: Meaning = str, latched_by: "int | None" = None
    ) -> None:
        """A new value takes effect only with a write to the register `latched_by`, if any."""
        self.latched_by = latched_by
        self.width = msb - lsb + 1
        self.name = name
        self.msb = msb
        self.lsb = lsb
        self.meaning = meaning
        self.mask = (1 << msb + 1) - (1 << lsb)
        self.address = -1  # set by its register

    def of(self, value: int) -> int:
        """Return the field's code in this byte."""
        return (value & self.mask) >> self.lsb

    def bits(self) -> str:
        """Its place in the byte as a datasheet gives it, such as 7:5."""
        return str(self.msb) if self.width == 1 else "%d:%d" % (self.msb, self.lsb)

    def place(self) -> str:
        return "0x%02X bit %d (%s)" % (self.address, self.lsb, self.name)

    def into(self, value: int, code: int) -> int:
        """Return this byte with the field set to this code."""
        return value & ~self.mask | code << self.lsb


class Register:
    """A byte of the map. Bits in no field are reserved, and `volatile` ones change unasked."""

    def __init__(
        self,
        address: int,
        name: str,
        reset: int,
        fields: "Sequence[Field]",
        writable: bool = True,
        volatile: int = 0,
    ) -> None:
        self.address = address
        self.name = name
        self.reset = reset
        self.fields = fields
        self.writable = writable
        self.at_reset = "0x%02X %s is at its reset value" % (address, name)  # as an assumption
        self.reserved = 0xFF & ~sum(field.mask for field in fields)
        self.stable = 0xFF & ~self.reserved & ~volatile
        for field in fields:
            field.address = address

    def __getitem__(self, name: str) -> Field:
        return next(field for field in self.fields if field.name == name)

    def proper(self, value: int) -> int:
        """Return this value with its reserved bits as they should be."""
        return value & ~self.reserved | self.reset & self.reserved

    def reserved_fields(self) -> "list[Field]":
        """Each stretch of reserved bits, as a field."""
        fields = []  # type: list[Field]
        for bit in range(7, -1, -1):
            if self.reserved >> bit & 1:
                joins = fields and fields[-1].lsb == bit + 1
                fields.append(Field("RSVD", fields.pop().msb if joins else bit, bit))
        return fields
