import pytest
from hosts import ledtrace
from signals import Ctrl, I2c, Signal

FADE = "01=80 01=01 600ms " + " ".join(f"04=0F 05={code:02X} 5ms" for code in range(250, 50, -1))


@pytest.fixture
def shown(tmp_path):
    def run(signal, *flags):
        return ledtrace("decode", signal.sampled(10**6).save(tmp_path / "a.vcd"), *flags).out

    return run


def test_a_fade_is_one_line_and_a_fault_amid_it_still_shows(shown):
    signal = I2c().run(FADE.replace("05=90 5ms", "05=90 0F?01 5ms"))
    timeline = shown(signal).split("\n\n")[0]
    assert "Fade down from 29.4 mA to 6.09 mA in 200 steps" in timeline and "fault-flag" in timeline
    assert timeline.count("\n") < 12 and shown(signal, "--no-fold").count("\n") > 600


def test_repeats_and_changing_pwm_have_count_and_range(shown):
    assert "FLAG = 0x00 (50 times" in shown(I2c().run("0F?00 1000ms " * 50))
    signal = Signal(PWM=0).low(9000)
    for step in range(60):
        signal.pwm(300 + 100 * (step % 4), 700 - 100 * (step % 4), 9)
    text = shown(signal, "--chip=ktd3156b")
    assert "over 60 runs: 1 kHz, mean duty 45 % (30 % to 60 %)" in text and text.count("\n") < 25


def test_the_dark_before_the_light_is_not_folded_into_it(shown):
    signal = Signal(PWM=0).low(9000)
    for step in range(20):
        signal.pwm(*((200, 800) if step % 2 else (500, 500)), 9)
    text = shown(signal, "--chip=ktd3156b")
    assert "9.0000 ms  level    LED changes 20 times, within 4.02 mA to 10.0 mA" in text
    assert "9.0000 ms  mode     Analog dimming and PWM dimming in turn" in text


def test_a_write_shows_the_fields_that_it_changed(shown):
    signal = I2c().run("02=FA 02=F2")
    assert "BL_CFG1 = 0xF2: BLED_MAP gamma 2.2\n" in shown(signal)
    assert "BL_CFG1 = 0xF2: BL_OVP 40.0 V, " in shown(signal, "--detail")


@pytest.mark.parametrize(
    "signal, verdict",
    [
        (I2c().run("01=80 05=7F 01=01"), ["Lit at 15.0 mA per string"]),
        (
            I2c(PWM=0).run("01=80 02=FB 05=7F 60ms"),
            [
                "Dark, although code 2047 (15.0 mA) was written at",
                "write 0x01 = 0x01",
                "clear 0x02 bit 0",
            ],
        ),
        (I2c().start().byte(0x22, False).stop(), ["does not answer", "supply, HWEN"]),
        (I2c().run("01=81 01=01 0F?01"), ["Lit at 30.0 mA", "overcurrent"]),
        (I2c().run("05=7F"), ["Cannot tell whether the LEDs are on", "read 0x01"]),
        (I2c(0x36).run("03=7F"), ["Cannot tell whether the LEDs are on", "probe EN"]),
        (I2c().run("01=80 09=99 01=01"), ["Lit at 30.0 mA", "probe ENP"]),
        (Ctrl().off().detect().frame(9).off(), ["Dark: shut down", "CTRL stays low"]),
        (
            Ctrl().off().detect().frame(9).frame(7, d4=(215, 5)),
            ["Lit at 0.78 mA", "lost to bit-time"],
        ),
    ],
)
def test_the_verdict(signal, verdict, shown):
    lines = shown(signal).split("\n\n")[-1].splitlines()
    assert all(words in line for words, line in zip(verdict, lines, strict=True)), lines
