import json
import random

import logbooks
import pytest
from hosts import ledtrace
from signals import Ctrl, I2c, Signal

import ledtrace as package

BOOT = "01=80 09=9E 15ms 02=FA 04=0F 05=7F 01=01"


@pytest.fixture
def diff(tmp_path):
    def run(*sides, flags=()):
        paths = [tmp_path / name for name in "ab"]
        for path, side in zip(paths, sides, strict=True):
            is_script = isinstance(side, str) and "\n" not in side
            signal = I2c().run(side) if is_script else side
            path.write_text(signal if isinstance(signal, str) else signal.sampled().vcd())
        outcome = ledtrace("diff", *paths, "--format=json", *flags)
        assert outcome.status < 2, outcome.err
        found = json.loads(outcome.out)
        assert outcome.status == ledtrace("diff", *paths, *flags).status == (not found["same"])
        assert flags or package.diff(*paths) == found
        sections = ("outcome", "settings", "sequence", "delays")
        return {x: [item["text"] for item in found[x]] for x in sections if found[x]}

    return run


@pytest.mark.parametrize(
    "other",
    [
        BOOT.replace("15ms", "0F?00 0F?00 15ms"),
        BOOT.replace("04=0F 05=7F", "04=0F,7F"),
        BOOT.replace("15ms", "28ms"),
        I2c(low=1.3, high=1.2).run(BOOT).on_a_board(jitter=0.02),
        logbooks.trace(BOOT),
        logbooks.sigrok_cli(BOOT.replace("15ms", "")),
        logbooks.i2cdump(logbooks.FRESH | {1: 1, 5: 0x7F, 9: 0x9E}),
    ],
    ids=range(7),
)
def test_what_is_no_difference(other, diff):
    assert diff(BOOT, other) == {}


def test_the_outcome_comes_first_and_settings_by_meaning(diff):
    found = diff(BOOT, BOOT.replace("02=FA", "02=F2"))
    assert list(found) == ["outcome", "settings", "sequence"]
    assert found["outcome"] == ["LEDs: lit at 15.0 mA → lit at 6.53 mA"]
    assert found["settings"] == ["0x02 BLED_MAP linear → gamma 2.2"]


def test_a_missing_enable_in_a_trace(diff):
    found = diff(BOOT, logbooks.trace(BOOT.removesuffix("01=01")))
    assert found["outcome"] == ["LEDs: lit at 15.0 mA → dark (not enabled)"]
    assert [x.partition(" at ")[0] for x in found["sequence"]] == ["only in A: write 0x01 = 0x01"]


def test_order(diff):
    (moved,) = diff("01=80 09=9E 05=7F 01=01", "01=80 05=7F 01=01 09=9E")["sequence"]
    assert moved.startswith("in another order: write 0x09 = 0x9E")


@pytest.mark.parametrize(
    "a, b, differs",
    [(15, 0, True), (15, 31, True), (15, 29, False), (0, 0.9, False), (0, 1.1, True)],
)
def test_delays(a, b, differs, diff):
    found = diff(*(BOOT.replace("15ms", f"{x}ms") for x in (a, b)))
    assert list(found) == ["delays"] * differs


def test_a_fade_that_takes_longer(diff):
    def fade(step):
        return BOOT + "".join(f" {step}ms 05={code:02X}" for code in range(0x70, 0x40, -1))

    assert "fade" in diff(fade(0), fade(0.9))["delays"][0]


def test_frames_and_pwm(diff):
    def frames(*codes):
        signal = Ctrl().off().detect()
        return [signal.frame(code) for code in codes][-1]

    assert diff(frames(9, 127), frames(9, 63))["settings"] == ["code 127 → 63"]
    one, other = (Signal(PWM=0).low(9000).pwm(x, 50 - x, 99) for x in (10, 11))
    assert diff(one, one.on_a_board(jitter=0.2), flags=["--chip=ktd3156b"]) == {}
    assert "20 % → PWM 20 kHz, 22 %" in diff(one, other, flags=["--chip=ktd3156b"])["settings"][0]


def test_what_one_side_does_not_show_is_unknown(tmp_path):
    paths = [
        I2c().run(x).sampled().save(tmp_path / f"{len(x)}.vcd")
        for x in ("05=7F 01=01", "15?78 05=7F 01=01")
    ]
    found = package.diff(*paths)
    assert found.same and "0x15: A does not show" in str(found.unknown)
    assert ledtrace("diff", paths[0], tmp_path / "gone").refused("no such file")


@pytest.mark.parametrize("fade", [0, 40])
def test_a_write_that_keeps_its_place_is_not_called_moved(diff, fade):
    steps = " ".join(f"05={code:02X}" for code in range(1, fade + 1))
    found = diff(
        f"01=80 {steps} 0C=28 0D=1E 09=9E 05=7F 01=01",
        f"01=80 {steps} 09=9E 02=FA 04=0F 05=7F 01=01",
    )
    assert [x.partition(" = ")[0] for x in found["sequence"]] == [
        "only in A: write 0x0C",
        "only in A: write 0x0D",
        "only in B: write 0x02",
        "only in B: write 0x04",
    ]


def test_a_fade_is_one_step(diff):
    def fade(top):
        codes = (top * step // 40 for step in range(1, 41))
        return BOOT + " 600ms " + " ".join(f"04={x & 15:02X} 05={x >> 4:02X} 16ms" for x in codes)

    found = diff(fade(2047), fade(255))
    assert [x.partition(" at ")[0] for x in found["sequence"]] == [
        "fade to code 2047 → fade to code 255"
    ]
    assert "delays" not in found


def test_findings_count_by_how_often_they_occur(diff):
    (text,) = diff(BOOT + " 0F?01 900ms", BOOT + " 0F?01 900ms 0F?01")["outcome"]
    assert text.startswith("in B 2 times, not 1, at 91") and "fault-flag" in text


def adaptive(seed, phase, shares=(1, 1)):
    dice, signal = random.Random(seed), Signal(PWM=0).low(20_000)
    for share in shares:
        duty = 0.6
        for _ in range(40):
            duty *= dice.uniform(0.99, 1.01)
            signal.pwm(64 * duty * share, 64 * (1 - duty * share), 260)
        signal.low(700_000)
    return signal.sampled(10**7, phase)


@pytest.mark.parametrize("seed", range(4))
def test_adaptive_dimming_differs_only_where_its_duty_does(seed, tmp_path):
    a, b = (adaptive(seed, x).save(tmp_path / f"{x}.vcd") for x in (0, 0.5))
    assert package.diff(a, b, "ktd3156b").same
    assert ledtrace("check", a, "--chip=ktd3156b", "--update").status == 0
    b.replace(a)
    assert ledtrace("check", a, "--chip=ktd3156b").status == 0
    found = package.diff(a, adaptive(seed, 0, (1, 0.9)).save(b), "ktd3156b")
    assert [x["wake"] for x in found.sequence + found.delays + found.outcome] == [2]
    b.replace(a)
    assert ledtrace("check", a, "--chip=ktd3156b").status == 1


def test_every_pwm_difference_is_listed(diff):
    def steps(*highs):
        signal = Signal(PWM=0).low(9000)
        return [signal.pwm(high, 1000 - high, 600) for high in highs][-1]

    found = diff(
        steps(500, 400, 300, 200, 100), steps(500, 450, 300, 250, 100), flags=["--chip=ktd3156b"]
    )
    assert [x.rpartition(", ")[2] for x in found["sequence"]] == ["45 %", "25 %"]
