import re

import pytest
from hosts import ledtrace
from signals import OPPO_BIAS_ON, OPPO_DARK, OPPO_LIGHT, I2c, Signal

import ledtrace as package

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


def test_it_opens_with_one_line_and_does_not_repeat_the_dark(shown):
    text = shown(I2c(HWEN=0).run("1ms HWEN^ 1ms 0C=2E 02=DA 15=A0 08=3F 05=40 01=01"))
    kinds = [line.split()[2] for line in text.split("\n\n")[0].splitlines()]
    assert kinds == ["mode", "mode", *["write"] * 6, "mode", "level"]


def test_a_later_wake_shows_what_differs(shown):
    wake = "HWEN^ 1ms 09=9E 15=A0 05=40 01=01 700ms {} 01=00 HWEN_ 700ms "
    text = shown(I2c(HWEN=0).run(wake.format("") * 2 + wake.format("0F?01").replace("15=A0", "")))
    assert text.count("Write 0x09") == 1 and "Wake 2, as wake 1: lit at 5.38 mA" in text
    assert "unlike wake 1, it lacks write 0x15 = 0xA0" in text and "FLAG = 0x01" in text


def test_times_suit_their_size_and_a_window_keeps_what_came_before(shown):
    signal = I2c().run("01=80 15=78 01=01 433000ms 05=7F 9000ms 05=3F 9000ms 01=00")
    timeline = shown(signal, "--from=400s", "--to=440s").split("\n\n")[0]
    assert "433.00" in timeline and "LED 8.60 mA" in timeline and "LED 17.2 mA" in timeline
    assert "0x15" not in timeline and "0x3F" not in timeline
    assert shown(signal, "--from=400s", "--to=440s", "--format=jsonl").count("\n") == 2


def test_a_slight_fade_has_no_line(shown):
    script = "01=80 01=01 600ms " + " ".join(f"04={low:02X} 05=CC 9ms" for low in range(9))
    assert "Fade" not in shown(I2c().run(script))


def wake_lines(text):
    return dict(enumerate(re.findall(r"wake +Wake (\d+.*)", text), 2))


def mainline(code):
    blank = "08?7F 08=3F 04=00 05=00 900ms"
    return f"08?3F 08=7F 04={code & 7:02X} 05={code >> 3:02X} 900ms {blank} "


@pytest.mark.parametrize("sees_hwen", [False, True])
@pytest.mark.parametrize("driver", ["mainline", "oppo"])
def test_thirty_wakes_of_a_shipped_driver_are_all_alike(driver, sees_hwen, tmp_path):
    oppo = f"HWEN^ 1ms {OPPO_BIAS_ON} {OPPO_LIGHT} 900ms {OPPO_DARK} HWEN_ 900ms "
    script = "08=3F 03=8D 14=44 09=9F " + "".join(mainline(400 + 37 * n) for n in range(30))
    signal = I2c(HWEN=int(driver == "mainline")).run(oppo * 30 if driver == "oppo" else script)
    path = signal.sampled(10**6).save(tmp_path / "a.vcd")
    if not sees_hwen:
        path.write_text(path.read_text().replace("HWEN", "OTHER"))
    (verdict,) = package.verdicts(path)
    assert (verdict.wakes, verdict.odd_wakes) == (30, [])
    lines = wake_lines(ledtrace("decode", path).out)
    assert len(lines) == 29 and all(", as wake" in lines[n] for n in range(3, 31))
    assert not re.search("lacks.*0x08", lines[2])


def test_no_odd_wake_is_shown_as_another(tmp_path):
    wake = "HWEN^ 1ms 09=9E {}ms {} 01=01 700ms 01=00 HWEN_ 700ms "
    wakes = [(2, "05=40")] * 2 + [(20, "05=40")] * 4 + [(2, "05=40"), (20, "")]
    signal = I2c(HWEN=0).run("".join(wake.format(*each) for each in wakes))
    path = signal.sampled(10**6).save(tmp_path / "a.vcd")
    odd = [x.number for x in package.verdicts(path)[0].odd_wakes]
    lines = wake_lines(ledtrace("decode", path).out)
    assert odd == [2, 7, 8] and [n for n in lines if ", as wake" in lines[n]] == [4, 5, 6]


def test_advice_and_a_count_are_each_printed_once(shown):
    text = shown(I2c().run("01=80 03=0D 03=0D 05=7F 1200ms"))
    assert (text.count("write 0x8D"), text.count("write 0x01 = 0x01")) == (1, 1)
