"""Expected results of format 4, shared results, `current_tolerance` and `odd-wake`."""

import json
import random
import shutil
from pathlib import Path

import logbooks
import pytest
from hosts import ROOT, ledtrace
from signals import I2c, Signal

WAKE = "HWEN^ 2ms 09=9E 20ms 15=A0 05=40 01=01 700ms 01=00 09=18 HWEN_ 700ms "


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def save(signal, name="a.vcd"):
    signal = I2c(HWEN=0).run(signal) if isinstance(signal, str) else signal
    signal.sampled(2 * 10**6).save(Path(name))


def check(*flags, settings=""):
    Path("ledtrace.toml").write_text(f'[[capture]]\nfiles = "*.vcd"\n{settings}\n')
    outcome = ledtrace("check", ".", "--format=json", "--jobs=1", *flags)
    results = json.loads(outcome.out)["results"]
    assert outcome.status == max(("passed", "failed", "error").index(x["status"]) for x in results)
    return results


def passes(*flags, **more):
    return all(result["status"] == "passed" for result in check(*flags, **more))


def lines(name="a.vcd.expected.jsonl"):
    return [json.loads(line) for line in Path(name).read_text().splitlines()]


def test_a_line_for_each_step_and_one_for_a_fade():
    save("HWEN^ 1ms 05=10 01=01 600ms " + " ".join(f"05={x:02X} 0F?00 9ms" for x in range(20, 90)))
    assert passes("--update")
    kinds = "format chip wake enable write write output fade read end end"
    assert [line["type"] for line in lines()] == kinds.split()
    assert (lines()[0]["version"], lines()[7]["code"]) == (4, 89 << 4 | 15)


@pytest.mark.parametrize(
    "wait, lax, strict", [(3, True, False), (12, True, True), (90, True, True)]
)
def test_only_a_delay_that_has_shrunk_in_the_set_up_fails(wait, lax, strict):
    save(WAKE)
    check("--update")
    save(WAKE.replace("20ms", f"{wait}ms").replace("700ms", "150ms"))
    assert (passes(), passes("--strict")) == (lax, strict)


@pytest.mark.parametrize(
    "reads, is_same",
    [("0F?00 0F?00 00?2B", True), ("0F?00", False), ("0F?00 00?2A", False), ("00?2B 0F?00", True)],
)
def test_reads(reads, is_same):
    save(WAKE.replace("700ms", "0F?00 00?2B 700ms", 1))
    check("--update")
    save(WAKE.replace("700ms", f"{reads} 700ms", 1))
    assert passes() == is_same


def test_a_read_with_no_pointer_is_no_difference():
    save("HWEN^ 1ms 05=40 01=01 1ms")
    check("--update")
    save(I2c(HWEN=0).run("HWEN^ 1ms 05=40 01=01 1ms").read(None, 0x55))
    assert passes("--strict")


def test_two_dumps_that_differ_in_the_measured_duty():
    lit = logbooks.FRESH | {0x01: 1, 0x02: 0xFB}
    for name, duty in (("a", {0x12: 0xFF, 0x13: 7}), ("b", {})):
        Path(name).write_text(logbooks.i2cdump(lit | duty))
    found = json.loads(ledtrace("diff", "a", "b", "--format=json").out)
    assert [(x["a"], x["b"]) for x in found["outcome"]] == [(30, 0)]


def test_a_pin_that_has_gone_from_the_capture_does_not_pass():
    save(WAKE)
    check("--update")
    Path("a.vcd").write_text(Path("a.vcd").read_text().replace("HWEN", "OTHER"))
    assert not passes()


def test_update_rewrites_an_older_result():
    board = ROOT / "tests/released/0.3.0/captures/ktz8869"
    for name in ("oppo.vcd", "oppo.vcd.expected.jsonl"):
        shutil.copy(board / name, name)
    assert passes("--update") and lines(name)[0]["version"] == 4 and passes("--strict")


def test_update_leaves_the_result_of_a_later_release_alone():
    save(WAKE)
    Path("a.vcd.expected.jsonl").write_text('{"type": "format", "version": 5}\n')
    assert check("--update")[0]["status"] == "error" and lines()[0]["version"] == 5


def test_one_result_for_several_captures():
    shared = 'expected = "golden/boot.jsonl"'
    for name, script in (("b", WAKE), ("a", "9ms " + WAKE), ("c", WAKE.replace("15=A0", "15=A8"))):
        save(script, f"{name}.vcd")
    for flags in (["--update", "--jobs=2"], []):
        assert [x["status"] for x in check(*flags, settings=shared)] == [
            "passed",
            "passed",
            "failed",
        ]
    assert [str(path) for path in Path().rglob("*.jsonl")] == ["golden/boot.jsonl"]


def adaptive(seed, by_pwm, share=1.0, middle=1.0):
    dice, level = random.Random(seed), 0.5
    signal = I2c(HWEN=0, PWM=0).run(f"HWEN^ 1ms 02={'FB' if by_pwm else 'FA'} 05=80 01=01")
    for step in range(90):
        level = min(0.55, max(0.45, level * dice.uniform(0.97, 1.03)))
        now = level * share * (middle if 30 <= step < 60 else 1)
        if by_pwm:
            signal.pwm(500 * now, 500 * (1 - now), 32, "PWM")
        else:
            signal.write(4, round(4095 * now) & 15, round(4095 * now) >> 4).wait(16e3)
    return signal


@pytest.mark.parametrize("by_pwm", [False, True])
@pytest.mark.parametrize("written_with", ["", "current_tolerance = 0.25"])
def test_current_tolerance(by_pwm, written_with):
    tolerance = "current_tolerance = 0.25"
    save(adaptive(0, by_pwm))
    check("--update", settings=written_with)
    assert (len(lines()) < 20) == bool(written_with)
    for seed in (1, 2, 3):
        save(adaptive(seed, by_pwm))
        assert (passes(), passes("--strict", settings=tolerance)) == (False, True)
    for change in ({"share": 0.6}, {"middle": 0.5}):
        save(adaptive(1, by_pwm, **change))
        assert not passes(settings=tolerance)


def test_a_fade_by_pwm_is_one_step():
    def fade(steps):
        signal = Signal(PWM=0).low(9000).pwm(100, 400, 1200)
        for step in range(1, steps + 1):
            signal.pwm(100 + 300 * step / steps, 400 - 300 * step / steps, 600 // steps)
        return signal.pwm(400, 100, 1200)

    save(fade(20))
    check("--update", "--chip=ktd3156b")
    assert [line["duty"] for line in lines() if line["type"] == "pwm"] == [0.2, 0.8]
    save(fade(15))
    assert passes("--strict", "--chip=ktd3156b")


DARK = WAKE * 3 + WAKE.replace("05=40 01=01", "") + WAKE
HASTY = WAKE * 3 + WAKE.replace("20ms", "2ms") + WAKE


@pytest.mark.parametrize(
    "script, settings, is_passed",
    [
        (DARK, "", True),
        (DARK, "strict = true", False),
        (DARK, 'strict = true\nallow = ["odd-wake"]', True),
        (HASTY, "strict = true", True),
        (HASTY, 'deny = ["odd-wake"]', False),
        (HASTY, 'expect = ["odd-wake"]', True),
        (WAKE * 5, 'expect = ["odd-wake"]', False),
    ],
    ids=range(7),
)
def test_odd_wakes(script, settings, is_passed):
    save(script)
    (result,) = check("--update", settings=settings)
    assert (result["status"] == "passed") == is_passed
    numbers = [wake["number"] for wake in result["verdicts"][0]["odd_wakes"]]
    assert numbers == [4] * (script != WAKE * 5)
    assert ("wake 4 of 5" in str(result["problems"] + result["warnings"])) == bool(numbers)
    if "strict" in settings:
        assert Path("a.vcd.expected.jsonl").exists() == is_passed


def test_a_stored_write_says_what_it_means():
    save("HWEN^ 1ms 02=FA 02=DA 02=FB 02=FB 05=40 01=01 1ms")
    check("--update")
    first, second, third, same = (x["text"] for x in lines() if x.get("register") == 2)
    assert "BL_OVP 40.0 V" in first and "BL_OVP" not in same
    assert second.endswith("0xDA: BL_OVP 34.0 V")
    assert third.endswith("0xFB: BL_OVP 40.0 V, PWM_ENABLE enabled")


def test_the_text_of_a_stored_write_is_not_compared():
    save(WAKE)
    check("--update")
    older = [x | {"text": "Write"} if x["type"] == "write" else x for x in lines()]
    Path("a.vcd.expected.jsonl").write_text("\n".join(map(json.dumps, older)))
    assert passes("--strict")
    save(WAKE.replace("15=A0", "15=A8"))
    assert check()[0]["problems"][-1].splitlines()[-1].startswith("    actual:   Write 0x15")


QUICK, PREEMPTED = WAKE, WAKE.replace("15=A0", "15=A0 9ms")


@pytest.mark.parametrize(
    "stored, now, is_named",
    [
        (PREEMPTED, QUICK, True),
        (QUICK + PREEMPTED + QUICK, QUICK * 3, True),
        (PREEMPTED * 3, QUICK * 3, False),  # a wait in every wake is no accident
        (PREEMPTED, QUICK.replace("15=A0", "15=A8"), False),
    ],
    ids=range(4),
)
def test_a_stored_run_that_was_preempted(stored, now, is_named):
    save(stored)
    check("--update")
    save(now)
    (result,) = check("--strict")
    assert (result["status"], "--update" in result["problems"][-1]) == ("failed", is_named)
    assert passes("--strict", "--update") and passes("--strict")
