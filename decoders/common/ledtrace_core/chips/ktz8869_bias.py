"""KTZ8869's LCD bias supply: Table 4, and the rules for REG, OUTP and OUTN."""

from .. import units
from ..events import Event, with_assumptions
from ..i2c.device import Device
from ..i2c.latch import Latch
from ..rules import ERROR, WARNING, Rule
from . import ktz8869_registers as r

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..i2c.registers import Field

HEADROOM = Rule(
    "bias-headroom",
    ERROR,
    "REG is too low for a bias output that is on.",
    "LCD Bias Boost Converter: REG ≥ max(OUTP, |OUTN|) + 200 mV",
)
NOT_LATCHED = Rule(
    "bias-not-latched",
    WARNING,
    "OUTP or OUTN is changed while on, and 0x09 is not written within 10 ms.",
    "Notes to Tables 17 and 18",
)
CLAMPED = Rule(
    "voltage-clamped",
    WARNING,
    "A voltage code is beyond the end of its range.",
    "Tables 16 to 18: REG up to 6.6 V, OUTP and OUTN up to ±6.3 V",
)
RULES = (HEADROOM, NOT_LATCHED, CLAMPED)

_RANGES = {
    r.REG.address: (r.REG, r.MOST_REG_CODE),
    r.OUTP.address: (r.OUTP, r.MOST_OUT_CODE),
    r.OUTN.address: (r.OUTN, r.MOST_OUT_CODE),
}
ADDRESSES = frozenset(_RANGES) | {r.LCD_BIAS_CFG1.address}


def _bias_event(rails: "list[float | None]", assumed: "tuple[str, ...]") -> Event:
    mark = "?" if assumed else ""
    reg, outp, outn = (
        "unknown" if volts is None else units.volts(volts) + mark if volts else "off"
        for volts in rails
    )
    if rails == [0, 0, 0]:
        texts = ["Bias off", "Off"]
    else:
        texts = [
            "Bias OUTP %s, OUTN %s, REG %s" % (outp, outn, reg),
            "%s / %s" % (outp, outn),
            "Bias",
        ]
    data = {"reg_v": rails[0], "outp_v": rails[1], "outn_v": rails[2], "assumed": list(assumed)}
    return Event("bias", with_assumptions(texts, assumed), data)


class Bias:
    def __init__(self, device: Device) -> None:
        self._device = device
        self.latches = [
            Latch(device, field, r.LCD_BIAS_CFG1, NOT_LATCHED) for field in (r.OUTP, r.OUTN)
        ]
        self._shortfall = None  # type: tuple[float, float] | None  # the last one reported

    def written(self, address: int, start: int, end: int) -> None:
        if address == r.LCD_BIAS_CFG1.address:
            for latch in self.latches:
                latch.load()
            return
        for latch in self.latches:
            if latch.field.address == address:
                latch.written(start, end)
        field, most = _RANGES[address]
        code = self._device.get(field)
        if code > most:
            asked, given = r.rail_volts(code, code), r.rail_volts(code, most)
            text = "%s code %d asks for %s, limit %s; the chip gives the limit" % (
                field.name,
                code,
                units.volts(asked),
                units.volts(given),
            )
            self._device.out.finding(start, end, CLAMPED.finding(text, (asked, given, "V")))

    def update(self, start: int, end: int) -> None:
        device = self._device
        on = [self._is_on(r.OUTP_EN, "enp"), self._is_on(r.OUTN_EN, "enn")]
        outputs = []  # type: list[float | None]
        assumed = ()  # type: tuple[str, ...]
        for latch, is_on, sign in zip(self.latches, on, (1, -1)):
            latch.watch(end, bool(is_on))
            volts = sign * r.rail_volts(latch.value, r.MOST_OUT_CODE)
            outputs.append(None if is_on is None else volts if is_on else 0.0)
            assumed += latch.unseen() if is_on else ()
        if r.LCD_BIAS_CFG1.address not in device.seen:
            return
        reg = None if None in on else 0.0
        if any(on):
            reg = r.rail_volts(device.get(r.REG), r.MOST_REG_CODE)
            assumed += device.unseen([r.REG.address])
        device.out.state(start, end, _bias_event([reg] + outputs, assumed))
        known = [abs(volts) for volts, latch in zip(outputs, self.latches) if volts and latch.seen]
        self._check_headroom(reg if r.REG.address in device.seen else None, known, start, end)

    def _is_on(self, enable: "Field", pin: str) -> "bool | None":
        device = self._device
        if not device.get(r.LCD_EN):
            return False
        if not device.get(r.EXT_EN):
            return bool(device.get(enable))
        return None if device.levels[pin] is None else bool(device.levels[pin])

    def _check_headroom(
        self, reg: "float | None", outputs: "list[float]", start: int, end: int
    ) -> None:
        if reg is None or not outputs or reg - max(outputs) > r.HEADROOM_V - 1e-9:
            self._shortfall = None
        elif self._shortfall != (reg, max(outputs)):
            self._shortfall = (reg, max(outputs))
            needed = max(outputs) + r.HEADROOM_V
            text = "REG is %s, minimum %s for an output of %s; the output will sag under load" % (
                units.volts(reg),
                units.volts(needed),
                units.volts(max(outputs)),
            )
            self._device.out.finding(start, end, HEADROOM.finding(text, (reg, needed, "V")))
