"""Whatever leaves an I²C chip dark or half-biased, the verdict's fix gives what was wanted."""

import pytest
from hosts import decode
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import I2c

import ledtrace


@st.composite
def ktz_setups(draw, chip):
    """What the firmware means to write, with the current and rails that the datasheet gives."""
    bits = 4 if chip == "ktz8869" else 3
    scale, code = draw(st.integers(0, 31)), draw(st.integers(256, (256 << bits) - 1))
    outp, outn = draw(st.integers(0, 46)), draw(st.integers(0, 46))
    is_linear = chip == "ktz8866" or draw(st.booleans()) or code < 344
    strings = draw(st.sampled_from([0x0F, 0x3F, 0x33]))
    writes = {0x0C: max(outp, outn) + 5, 0x0D: outp, 0x0E: outn, 0x09: 0x9E, 0x15: scale << 3}
    writes |= {0x02: 0xD2 | is_linear << 3, 0x04: code % (1 << bits), 0x05: code >> bits}
    writes |= {0x08: strings, 0x01: 0x01} if chip == "ktz8869" else {0x08: 0x40 | strings}
    ratio = (code + 1) / (256 << bits) if is_linear else (code / 4095) ** 2.2
    return writes, (5.2 + 0.8 * scale) * ratio, (4 + outp / 20, -4 - outn / 20)


@st.composite
def ktd3122_setups(draw):
    scale, code = draw(st.integers(0, 3)), draw(st.integers(1, 255))
    writes = {0x02: 0x6C | scale, 0x03: code, 0x05: 0x23}
    return writes, (15, 20, 25, 30)[scale] * (code + 1) / 256, None


# By register, the bytes that spoil a set-up. None leaves the write out.
SPOILERS = {
    "ktz8869": {0x01: [None], 0x08: [0], 0x09: [None, 0x1E, 0x9C, 0x9A, 0x98], 0x10: [0xFF]},
    "ktz8866": {0x08: [0, 0x40, 0x0F], 0x09: [None, 0x1E, 0x9C, 0x98], 0x10: [0xBF]},
    "ktd3122": {0x05: [0x20, 0x03, 0x13]},
}


def script(writes):
    return " ".join(f"{x:02X}={value:02X}" for x, value in writes.items() if value is not None)


@st.composite
def cases(draw):
    chip = draw(st.sampled_from(list(SPOILERS)))
    writes, current, rails = draw(ktd3122_setups() if chip == "ktd3122" else ktz_setups(chip))
    spoilers = {x: st.sampled_from(values) for x, values in SPOILERS[chip].items()}
    spoilt = draw(st.fixed_dictionaries({}, optional=spoilers).filter(bool))
    pwm = int(spoilt.get(0x05) == 0x13)
    if chip != "ktd3122" and draw(st.booleans()):
        pwm = draw(st.integers(0, 1))
        spoilt[0x02] = writes[0x02] | 1 | pwm << 2
    sent = {x: spoilt[x] for x in spoilt if x not in writes} | writes | spoilt
    code = 0x03 if chip == "ktd3122" else 0x05
    sent[code] = sent.pop(code)  # the request for light comes last
    if chip != "ktz8869" and 0x08 in sent:
        sent = {0x08: sent.pop(0x08)} | sent
    before = ""
    if reset := draw(st.sampled_from(["", "pin", "soft"])):
        soft = {"ktz8869": "01=80", "ktz8866": "08=80", "ktd3122": "06=01 06=00"}[chip]
        clears = soft if reset == "soft" or chip == "ktd3122" else "HWEN_ 600ms HWEN^ 1ms"
        before = f"{script(writes)} 600ms {clears} 600ms"
        forgotten = draw(st.sets(st.sampled_from([x for x in writes if x not in (code, 0x04)])))
        sent = {x: value for x, value in sent.items() if x not in forgotten}
    pin = "EN" if chip == "ktd3122" else "HWEN"
    steps = f"{pin}^ 2ms {before} {script(sent)} 1200ms"
    return (
        chip,
        lambda: I2c(0x36 if chip == "ktd3122" else 0x11, **{pin: 0}, PWM=pwm).run(steps),
        current,
        rails,
    )


@settings(max_examples=3 * settings().max_examples)
@given(cases())
def test_the_fix_gives_the_light_and_the_rails(tmp_path_factory, case):
    chip, signal, current, rails = case
    path = signal().sampled(10**6).save(tmp_path_factory.mktemp("fix") / "a.vcd")
    (verdict,) = ledtrace.verdicts(path, chip, options={"initial": "reset"})
    steps = [step for step in verdict.fix if step.register is not None]
    assert len({step.register for step in steps}) == len(steps)
    # A rail that is on stays where it is, and the fix has a step that names both voltages.
    found = decode(chip, signal().sampled(10**6), initial="reset").of("bias")[-1:]
    live = [x[key] for x in found for key in ("outp_v", "outn_v")]
    ends_at = [on or meant for on, meant in zip(live, rails or (), strict=False)]
    unmoved = sum(x != pytest.approx(meant) for x, meant in zip(ends_at, rails or (), strict=False))
    # If REG holds down a rail that is set too high, no write is safe.
    most = found[0]["reg_v"] - 0.2 if found else 0
    if any(
        abs(on) > max(abs(meant), most) + 1e-6 for on, meant in zip(live, rails or (), strict=False)
    ):
        assert (steps, len(verdict.fix)) == ([], 1)
        return
    assert len(verdict.fix) - len(steps) == unmoved

    mended = signal()
    began = mended.now / 1e6
    for step in steps:
        mended.write(step.register, step.value)
    events = decode(chip, mended.wait(1_200_000).sampled(10**6), initial="reset")
    assert events.last("level")["current_ma"] == pytest.approx(current)
    if rails:
        bias = events.last("bias")
        assert (bias["outp_v"], bias["outn_v"]) == pytest.approx(ends_at)
    assert [x["text"] for x in events.of("finding") if x["start"] >= began] == []
    assert all(
        x["current_ma"] <= max(current, verdict.current_ma or 0) + 1e-6
        or verdict.current_ma is None
        for x in events.of("level")
        if x["start"] >= began
    )
    for finding in (x for x in events.of("finding") if x["rule"] == "stays-dark"):
        assert all(f"0x{x.register:02X} = 0x{x.value:02X}" in finding["text"] for x in steps)
