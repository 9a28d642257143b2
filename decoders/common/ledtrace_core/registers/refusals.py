"""The `nack` rule: a byte that the chip refuses, or a transfer that a kernel reports as failed."""

from ..base.events import Event
from ..base.rules import ERROR, Rule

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


def refused_byte(value: int) -> Event:
    return NACK.finding("0x%02X is not acknowledged; it changes nothing" % value)


def refused_address(address: int) -> Event:
    return NACK.finding("address 0x%02X is not acknowledged; %s" % (address, _CHECK))


def failed_transfer(address: int, errno: int) -> Event:
    """A kernel does not say at which byte. `errno` is 0 if it gives no reason."""
    remedy = ""
    if errno == TIME_OUT:
        remedy = "check the pull-ups and for a device that holds SCL or SDA low"
        text = "ends in a time-out (errno 110); the bus is stuck, so " + remedy
    elif errno in _NO_ACKNOWLEDGE:
        text = "is not acknowledged; nothing in it counts, so " + _CHECK
    else:
        remedy = "look that number up in the I²C controller's driver"
        text = "fails with errno %d; nothing in it counts, so %s" % (errno, remedy)
    finding = NACK.finding("a transfer to 0x%02X %s" % (address, text))
    finding.notes.remedy = remedy
    if errno:
        finding.data["errno"] = errno
    return finding
