"""What differs between the chips of the family."""

from collections.abc import Callable, Sequence

from ...base.typing import NamedTuple
from ...registers.map import Field, Register


class Member(
    NamedTuple(
        "Member",
        [
            ("name", str),
            ("summary", str),
            ("registers", "Sequence[Register]"),
            ("identity", "tuple[Field, int]"),
            ("enable", "Field"),
            ("reset", "Field"),
            ("lsb", "Field"),
            ("mapping", "Field"),
            ("off_signal", str),
            ("strings", int),
            ("boosts", "Sequence[tuple[str, int, str]]"),
            ("ratio", "Callable[[int, int], float]"),
            ("code_ramps", "Sequence[tuple[float, float]]"),
            ("unconfirmed", "dict[str, tuple[str, ...]]"),
        ],
    )
):
    """One chip of the family.

    identity     the ID field, and what it holds
    off_signal   the side pin that doubles as the output SD, if there is one
    strings      the mask of the strings in 0x08
    boosts       each one's name, the mask of the strings that it feeds, and its overvoltage flag
    ratio        from the code and whether it is linear, to a share of full scale
    code_ramps   by LED CURRENT RAMP: a fixed time, and a time for each step
    unconfirmed  what is assumed of the register "map", of the "linear" and the "curved" mapping,
                 and of the "bias"
    """
