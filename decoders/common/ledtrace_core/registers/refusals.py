"""The `nack` rule: a byte that the chip refuses, or a transfer that a kernel reports as failed."""

from ..base.rules import ERROR, Finding, Rule

NACK = Rule(
    "nack",
    ERROR,
    "The chip did not acknowledge its address or a byte sent to it, or the kernel reports that a "
    "transfer to it failed.",
    "I²C Serial Data Bus: Acknowledge",
    "Check the supply, the enable pin and the address, and retry a write that fails.",
)
_CHECK = "check the supply, the enable pin and the address"

# Linux's error numbers. For a missing acknowledge, controllers give EIO, ENXIO or EREMOTEIO.
TIME_OUT, _NO_ACKNOWLEDGE = 110, (0, 5, 6, 121)
TIMED_OUT = "the transfer that timed out did not reach the chip"


def refused_byte(value: int) -> Finding:
    return Finding(NACK, "0x%02X is not acknowledged" % value, "it changes nothing")


def refused_address(address: int) -> Finding:
    return Finding(NACK, "address 0x%02X is not acknowledged" % address, advice=_CHECK)


def failed_transfer(address: int, errno: int) -> Finding:
    """A kernel does not say at which byte. `errno` is 0 if it gives no reason."""
    how, effect, advice = "is not acknowledged", "nothing in it counts", _CHECK
    if errno == TIME_OUT:
        how, effect = "ends in a time-out (errno 110)", "the bus is stuck"
        advice = "check the pull-ups and for a device that holds SCL or SDA low"
    elif errno not in _NO_ACKNOWLEDGE:
        how = "fails with errno %d" % errno
        advice = "look that number up in the I²C controller's driver"
    return Finding(NACK, "a transfer to 0x%02X %s" % (address, how), effect, advice, errno=errno)
