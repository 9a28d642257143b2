"""Fades and episodes, on both sides of each limit."""

import pkgutil
from pathlib import Path

import pytest
from boundaries import lit_through
from hosts import decode
from pytest import approx
from signals import Ctrl, I2c

from ledtrace_core.diagnosis import rules as diagnosis_rules


@pytest.mark.parametrize(
    "codes, gap, fades",
    [
        (range(5), 99, [5]),
        (range(4), 99, []),
        (range(5), 101, []),
        ([*range(9), *range(7, -1, -1)], 5, [9, 9]),
    ],
)
def test_fades(codes, gap, fades):
    events = lit_through(*[(100 + code, gap) for code in codes])
    assert (events.values("fade", "steps"), events.rules) == (fades, [])
    assert len(events.of("level")) == len(codes) + 1


def test_a_fade_over_the_bus():
    script = " ".join(f"04=0F 05={code:02X} 5ms" for code in range(255, 54, -1))
    (fade,) = decode("ktz8869", I2c().run("01=80 01=01 " + script).sampled(10**6)).of("fade")
    assert (fade["from_ma"], fade["to_ma"], fade["steps"]) == (30, approx(30 * 56 / 256), 201)


@pytest.mark.parametrize("gap, counts", [(9_900, [2]), (10_100, [1, 1])])
def test_an_episode_ends_after_a_quiet_time(gap, counts):
    signal = Ctrl().off().high(2000).low(900).high(1000 * gap).low(900).high(900)
    assert decode("ktd2801", signal.sampled(10**6)).values("finding", "count") == counts


def test_each_rule_has_its_test_file():
    rules = {module.name for module in pkgutil.iter_modules(diagnosis_rules.__path__)}
    tests = Path(__file__).with_name("rules").glob("test_*.py")
    assert rules == {path.stem.removeprefix("test_") for path in tests}
