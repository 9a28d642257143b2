import json

import logbooks
import pytest
from hosts import ledtrace
from pytest import approx
from signals import Ctrl, En, I2c, Signal

import ledtrace as package

SET_UP = "HWEN^ 1ms 0C=2E 0D=24 0E=24 09=9E 02=DA 15=A0 08=3F 04=00 05=40 01=01 800ms "
MEANT_MA = 21.2 * 1025 / 4096


@pytest.fixture
def judged(tmp_path):
    """The verdict, after checking that the command gives the same."""

    def run(signal, chip="ktz8869", rate=10**6, **options):
        path = tmp_path / "a.vcd"
        path.write_text(signal if isinstance(signal, str) else signal.sampled(rate).vcd())
        flags = [f"--chip={chip}", *(f"--option={x}={y}" for x, y in options.items())]
        (verdict,) = package.verdicts(path, chip, options=options)
        assert json.loads(ledtrace("decode", path, "--format=json", *flags).out) == {
            "verdicts": [verdict]
        }
        text = ledtrace("decode", path, *flags).out.split("\n\n")[-1]
        assert text.startswith(verdict.text) and all(x.rule in text for x in verdict.problems)
        return verdict

    return run


def ktz(script, **side):
    return I2c(**{"HWEN": 0} | side).run(script)


def writes(verdict):
    return " ".join(f"{x.register:02X}={x.value:02X}" for x in verdict.fix)


def test_every_problem_is_listed_once_with_the_worst_first(judged):
    signal = ktz(SET_UP + "01=00 50ms 01=01 600ms 04=01 20ms 05=40")
    for _ in range(3):
        signal.start().byte(0x22, False).stop()
    verdict = judged(signal.run("05=50 9ms"))
    found = [(x.rule, x.severity, x.count) for x in verdict.problems]
    assert found == [("nack", "error", 3), ("lsb-not-latched", "warning", 1), ("blink", "note", 1)]
    assert verdict.problems[0].first == approx(1.475, abs=0.002) and "3 errors" in verdict.text
    assert (verdict.state, verdict.certain, verdict.fix) == ("lit", True, [])
    assert verdict.since == approx(0.855, abs=0.001) and "code 1281 of 4095" in verdict.text


@pytest.mark.parametrize(
    "chip, signal",
    [
        ("ktz8869", ktz(SET_UP + "04=00 05=00 01=00 2000ms")),
        ("ktz8869", ktz(SET_UP + "08=00 2000ms")),
        ("ktz8869", ktz(SET_UP + "01=00 09=18 HWEN_ 2000ms")),
        ("ktz8869", ktz(SET_UP + "02=DB 20ms PWM_ 2000ms", PWM=1)),
        ("ktz8869", I2c().run("02=FB 05=40 800ms 08=00 2000ms")),
        ("ktz8866", I2c().run("09=9E 05=40 08=5F 800ms 08=1F 09=18 2000ms")),
        ("ktd3122", I2c(0x36).run("03=40 05=23 1000ms 05=20 2000ms")),
        ("ktd3122", I2c(0x36, PWM=1).run("03=40 05=03 1000ms PWM_ 2000ms")),
        ("ktd3122", I2c(0x36, EN=1).run("03=40 1000ms EN_ 2000ms")),
        ("ktd2801", Ctrl().off().detect().frame(50).high(10**6).low(10**6)),
        ("kac3303dn", En().low(100).high(10**6).low(10**6)),
        ("ktd3156b", Signal(PWM=0).low(9000).pwm(500, 500, 600).low(10**6)),
    ],
    ids=lambda x: x if isinstance(x, str) else "",
)
def test_a_suspend_is_off_and_gets_no_repairs(chip, signal, judged):
    verdict = judged(signal, chip)
    assert (verdict.state, verdict.current_ma, verdict.fix, verdict.problems) == ("off", 0, [], [])


@pytest.mark.parametrize(
    "chip, script, side, state, fix, words",
    [
        ("ktz8869", "0C=28 0D=1E 0E=1E 01=01", {}, "lit", "09=9E", "LCD_EN"),
        ("ktz8869", "09=98 ENP^ ENN^", {"ENP": 0, "ENN": 0}, "off", "09=99", "EXT_EN"),
        ("ktz8869", "02=FF 05=7F 01=01", {"PWM": 1}, "dark", "02=FB", "active low"),
        ("ktz8869", "05=7F", {}, "dark", "01=01", "never set"),
        ("ktz8869", "0C=1E,28,28 09=9E", {}, "off", "0C=2E", "REG"),
        ("ktz8869", "01=01 05=40 04=03", {}, "lit", "05=40", "only with a write to 0x05"),
        ("ktz8866", "08=00 04=07 05=7F", {}, "dark", "08=7F", "no string"),
        ("ktz8866", "08=5F 04=9E 05=07", {}, "lit", "04=06 05=F3", "code >> 3 to 0x05"),
    ],
)
def test_the_fix_is_the_least_that_works(chip, script, side, state, fix, words, judged):
    verdict = judged(ktz(f"HWEN^ 1ms {script} 1200ms", **side), chip)
    assert (verdict.state, writes(verdict)) == (state, fix) and words in verdict.fix[0].text


def test_after_a_reset_the_fix_names_it_and_restores_the_set_up(judged):
    verdict = judged(ktz(SET_UP + "HWEN_ 900ms HWEN^ 2ms 04=00 05=40 2000ms"))
    assert sorted(writes(verdict).split()) == sorted(
        x for x in SET_UP.split() if "=" in x and x[:2] not in ("04", "05")
    )
    assert verdict.fix[-1].register == 1 and "HWEN went low at 804 ms" in verdict.fix[0].text
    assert f"{MEANT_MA:.2f} mA" in verdict.fix_gives


def test_pwm_that_has_stopped_is_not_mended_by_disabling_it(judged):
    signal = ktz("HWEN^ 02=FB 01=01", PWM=0).pwm(100, 900, 600, "PWM").run("700ms 05=7F 1200ms")
    verdict = judged(signal)
    assert verdict.state == "dark" and [x.register for x in verdict.fix] == [None]


@pytest.mark.parametrize(
    "signal, words",
    [
        (I2c().start().byte(0x22, False).stop(), "does not answer"),
        (ktz("HWEN^ 1ms").start().byte(0x10, False).stop(), "wrong address"),
        (ktz(SET_UP + "HWEN_ HWEN^ 60ms"), "dip on HWEN"),
        (ktz(SET_UP + "0F?40"), "thermal"),
    ],
    ids=lambda x: x if isinstance(x, str) else "",
)
def test_other_ways_to_be_dark(signal, words, judged):
    verdict = judged(signal)
    assert verdict.state == "dark" and words in verdict.text + verdict.fix[0].text


def pwm(high, period=1000, name="PWM"):
    return Signal(**{name: 0}).low(9000).pwm(high, period - high, 60).high(high)


@pytest.mark.parametrize(
    "chip, signal, options, certain",
    [
        ("ktd3156b", pwm(500), {}, True),
        ("ktd3156b", pwm(5), {}, False),
        ("ktd3156b", pwm(2000, 4000), {}, False),
        ("ktd3156b", pwm(5).pwm(500, 500, 60), {}, True),
        ("ktd3156b", pwm(500), {"r_iset": 30}, False),
        ("ktd3156b", pwm(2, 200), {}, False),
        ("ktd2801", pwm(25, 50, "CTRL"), {"r1": 2}, True),
        ("ktd2801", pwm(25, 50, "CTRL"), {"r1": 1.9}, False),
        ("ktd2801", Ctrl().off().detect().frame(9).frame(7, d4=(215, 5)), {}, False),
        ("ktd2801", Ctrl().off().detect().frame(9).frame(7, d4=(215, 5)).frame(9), {}, True),
    ],
    ids=lambda x: x if isinstance(x, str) else "",
)
def test_what_is_certain(chip, signal, options, certain, judged):
    verdict = judged(signal.wait(10), chip, **options)
    assert (verdict.state, verdict.certain, bool(verdict.doubts)) == ("lit", certain, not certain)


@pytest.mark.parametrize(
    "chip, signal, words",
    [
        ("ktz8869", I2c().run("05=7F"), "read 0x01"),
        ("ktd3122", I2c(0x36).run("03=7F"), "probe EN"),
        ("ktz8869", I2c().run("01=80 09=99 01=01"), "probe ENP and ENN"),
    ],
    ids=lambda x: x if isinstance(x, str) else "",
)
def test_what_to_probe(chip, signal, words, judged):
    assert words in " ".join(judged(signal, chip).remarks)


def ktd2692(*codes):
    signal = Ctrl(level=1).high(2000)
    return [signal.frame(code).high(500) for code in codes][-1]


@pytest.mark.parametrize(
    "chip, signal, other",
    [
        ("ktz8869", I2c().run("08=1F 09=9F 08=5F 04=04 05=BB 60ms"), "KTZ8866"),
        ("ktz8866", I2c().run("04=0F 05=7F 01=01 60ms"), "KTZ8869"),
        ("ktz8869", logbooks.i2cdump(logbooks.FRESH | {0: 0, 1: 0x21, 8: 0x5F}), "KTZ8866"),
        ("ktd3122", I2c(0x36).run("02=C9 03=6E 06=1B 07=00 08=00 04=07 05=FF"), "KTD3136"),
        ("ktd2801", ktd2692(0x47, 0x85, 0x63, 0xA1), "KTD2692"),
    ],
    ids=range(5),
)
def test_another_chip_comes_first_and_gets_no_advice(chip, signal, other, judged):
    verdict = judged(signal, chip)
    assert verdict.text.startswith(f"Probably a {other}") and not verdict.certain
    assert all(step.register is None for step in verdict.fix)
    assert not any(problem.advice for problem in verdict.problems)


def test_advice_that_would_suit_the_chip_asked_for_is_withheld_from_another(judged):
    script = "03=6B 04=0F 05=7F {} 1100ms"
    own, other = (
        judged(I2c().run(script.format(enable)), "ktz8866", initial="reset")
        for enable in ("", "01=01")
    )
    for verdict, is_advised in ((own, True), (other, False)):
        advice = {problem.rule: bool(problem.advice) for problem in verdict.problems}
        assert advice["reserved-bits"] == advice["stays-dark"] == is_advised


@pytest.mark.parametrize("top, remarks", [(255, 1), (256, 0), (1023, 1)])
def test_a_fade_to_the_top_of_a_narrower_scale(top, remarks, judged):
    fade = " ".join(f"04={x & 7:02X} 05={x >> 3:02X} 16ms" for x in range(top - 200, top + 1, 20))
    verdict = judged(ktz(f"HWEN^ 05=01 08=5F {fade}"), "ktz8866")
    assert f"code {top} of 2047" in verdict.text
    assert sum("-bit scale" in each for each in verdict.remarks) == remarks


def test_slow_pwm_flickers_and_is_one_wake(judged):
    verdict = judged(Ctrl().off().pwm(1000, 9000, 30), "ktd2801")
    assert (verdict.state, verdict.wakes) == ("flickering", 1)


@pytest.mark.parametrize(
    "waits, odd",
    [((18, 18, 3, 18), [3]), ((3, 18, 18, 18), []), ((18, 18, 3), []), ((18, 18, 10, 18), [])],
)
def test_odd_wakes(waits, odd, judged):
    script = "".join(f"HWEN^ 09=9E {x}ms 05=40 01=01 700ms 01=00 HWEN_ 700ms " for x in waits)
    verdict = judged(ktz("1ms " + script))
    assert (verdict.wakes, [wake.number for wake in verdict.odd_wakes]) == (len(waits), odd)


@pytest.mark.parametrize(
    "bright_for, most, has_range",
    [
        ("05=FF 5000", 21.2, True),
        ("05=FF 40", 0.4 * 21.1 + 0.6 * MEANT_MA, True),
        ("05=60 500", 7.955, False),
    ],
)
def test_the_range_of_the_mean_current(bright_for, most, has_range, judged):
    verdict = judged(ktz(f"{SET_UP} 04=00 {bright_for}ms 05=40 90ms"))
    assert (verdict.least_ma, verdict.most_ma) == approx((MEANT_MA, most), rel=0.006)
    assert (f"5.31 mA to {verdict.most_ma:.1f} mA" in verdict.text) == has_range
    assert judged(ktz(SET_UP + "01=00")).most_ma is None


@pytest.mark.parametrize(
    "chip, high, period, advice",
    [
        (
            "kac3303dn",
            990,
            1000,
            "use no duty between 97.5 % and 100 %, or lower the PWM frequency",
        ),
        (
            "kac3303dn",
            20,
            1000,
            "raise the lowest duty of the brightness table to 3 %, or lower the PWM frequency",
        ),
        ("ktd3156b", 5, 1000, "raise the lowest duty of the brightness table to 1.2 %"),
        ("ktd3156b", 2000, 4000, "raise the frequency to 300 Hz or more"),
        ("kac3303dn", 250, 500, "lower the frequency to 1 kHz or less"),
    ],
)
def test_advice_follows_the_direction_of_the_fault(chip, high, period, advice, judged):
    verdict = judged(pwm(high, period, "EN" if chip == "kac3303dn" else "PWM"), chip)
    assert [step.action for step in verdict.fix] == [advice]


def test_pwm_that_stops_at_its_active_level(judged):
    assert "the PWM stopped at 69 ms" in judged(pwm(100).high(900_000), "ktd3156b").text
    assert "stopped" not in judged(Signal(PWM=0).low(9000).high(900_000), "ktd3156b").text


@pytest.mark.parametrize("options, count", [({}, 1), ({"r_iset": 60}, 0)])
def test_a_resistor_at_its_default_is_named(options, count, judged):
    verdict = judged(pwm(500), "ktd3156b", **options)
    assert verdict.certain and sum("53 kΩ" in each for each in verdict.remarks) == count


@pytest.mark.parametrize("wait, is_too_soon", [("", True), ("2ms", False)])
def test_no_acknowledge_just_after_the_enable(wait, is_too_soon, judged):
    verdict = judged(ktz(f"HWEN^ {wait}").start().byte(0x22, False).stop())
    assert verdict.fix[0].action.startswith("wait") == is_too_soon


@pytest.mark.parametrize("reads", ["0C?00 0D?00 0E?00 09?00", "0D?FF 0E?FF 09?FF", "0D?05"])
def test_no_fix_builds_on_a_read_that_is_in_doubt(reads, judged):
    verdict = judged(ktz(f"HWEN^ 1ms {reads} 05=40 1200ms"))
    assert (verdict.certain, [step.register for step in verdict.fix]) == (False, [None])


def test_a_bus_that_is_held_opens_the_verdict_unless_it_recovers(judged):
    def held():
        return ktz(SET_UP + "01=00").set(SDA=0).wait(900_000)

    assert not judged(held()).certain
    assert judged(held().set(SDA=1).run("1ms 01=01 60ms")).certain
    assert judged(ktz(SET_UP + "HWEN_").set(SDA=0).wait(900_000)).problems == []


@pytest.mark.parametrize(
    "chip, script, state, certain, strings, is_advised",
    [
        ("ktz8869", "08=01 01=01 0F?04", "dark", True, 0, True),
        ("ktz8869", "08=11 01=01 0F?0C 0F?00", "dark", True, 0, True),
        ("ktz8869", "08=20 01=01 0F?80", "dark", True, 0, True),
        ("ktz8866", "08=42 0F?02", "dark", True, 0, True),
        ("ktz8869", "08=31 01=01 0F?04", "lit", True, 2, False),
        ("ktz8869", "08=33 01=01 0F?04", "lit", False, 4, False),
        ("ktz8869", "08=33 01=01 0F?0C", "lit", False, 4, True),
        ("ktz8869", "08=01 02=EA 01=01 0F?04", "lit", True, 1, False),
        ("ktz8869", "08=01 01=01 0F?04 01=00 01=01", "lit", True, 1, False),
        ("ktz8869", "08=01 0F?04 01=01", "lit", False, 1, True),
    ],
)
def test_strings_that_the_chip_has_turned_off(
    chip, script, state, certain, strings, is_advised, judged, tmp_path
):
    verdict = judged(ktz(f"HWEN^ 1ms 05=40 {script} 1200ms"), chip)
    assert (verdict.state, verdict.certain) == (state, certain)
    assert ["connector" in step.action for step in verdict.fix] == [True] * is_advised
    levels = [x for x in package.decode(tmp_path / "a.vcd", chip) if x["type"] == "level"]
    assert levels[-1]["strings"] == strings


@pytest.mark.parametrize(
    "high, options, count", [(100, {}, 1), (100, {"mode": 3}, 0), (500, {}, 0)]
)
def test_a_pulsed_output_that_rests_on_the_default_mode(high, options, count, judged):
    verdict = judged(pwm(high), "ktd3156b", **options)
    assert sum("mode=" in each for each in verdict.remarks) == count


@pytest.mark.parametrize("ending, remarks", [("", 0), ("HWEN^ 2ms 09=9E 2000ms", 1)])
def test_a_wake_that_asks_for_no_light_is_remarked_on(ending, remarks, judged):
    verdict = judged(ktz(f"HWEN^ 2ms 09=9E 05=40 01=01 1000ms 01=00 HWEN_ 1000ms {ending}"))
    assert (verdict.state, verdict.certain, len(verdict.remarks)) == ("off", True, remarks)
