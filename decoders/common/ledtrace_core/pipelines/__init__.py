"""Joins the stages, once for chips with one pin and once for chips on I²C."""

from ..base.clock import Clock
from ..base.options import Options
from ..chips.chip import Chip
from ..chips.i2c import I2cChip
from ..chips.one_pin import OnePinChip
from .i2c import I2cPipeline
from .interface import Host, Levels, Pipeline
from .one_pin import OnePinPipeline


def build(chip: Chip, options: Options, levels: Levels, clock: Clock, host: Host) -> Pipeline:
    """A pipeline for this chip, whose pins start at these levels. Each needs a clock of its own."""
    if isinstance(chip, I2cChip):
        return I2cPipeline(chip, options, levels, clock, host)
    assert isinstance(chip, OnePinChip)
    return OnePinPipeline(chip, options, levels[0], clock, host)
