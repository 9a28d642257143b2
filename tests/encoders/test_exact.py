"""An encoder's times are exact: no sample is forgiven, and its file shows each broken limit."""

import pytest
from hosts import COMMAND, Events, jsonl, process

import ledtrace
from ledtrace.encoders import encoder, steps

FRAME = "detect code=0xA5 wait=1ms"
WRITE = "on code=100 write=1:1 wait=1ms"
# By the datasheets: the steps, a time on a limit, times that break it, and the rule.
LIMITS = [
    ("ktd2801", f"set=t_detect=%s {FRAME}", "260us", ["259us", "259.999us"], "frame-in-pwm-mode"),
    ("ktd2801", f"set=t_delay=%s {FRAME}", "740us", ["741us"], "frame-in-pwm-mode"),
    ("ktd2801", f"set=t_short=5us set=t_long=%s {FRAME}", "10us", ["9us", "9.99us"], "bit-ratio"),
    ("ktd2801", f"set=t_ds=%s {FRAME}", "2us", ["1us"], "ds-time"),
    ("ktd2801", f"set=t_short=%s {FRAME}", "2us", ["1us", "1.999us"], "bit-time"),
    ("ktd2801", f"{FRAME} low=%s {FRAME[7:]}", "2.5ms", ["2499us"], "short-shutdown"),
    ("ktd2801", "set=strict=no pwm=20kHz:%s:2ms", "2%", ["1.9%"], "pwm-duty"),
    ("kac3303dn", "set=t_trigger=%s code=12", "300ns", ["260ns", "299ns"], "trigger-width"),
    ("kac3303dn", "set=t_low=%s code=12", "10us", ["10.1us"], "low-time"),
    ("ktd3156b", "set=strict=no pwm=%s:50%%:2ms", "30kHz", ["30.1kHz"], "pwm-frequency"),
    ("ktz8869", f"set=t_low=%s {WRITE}", "1.25us", ["1.2us", "1.249us"], "scl-low"),
    ("ktz8869", f"set=t_hold=%s {WRITE}", "4.9us", ["4.901us", "5us"], "data-setup"),
    ("ktz8869", f"set=t_high=1us set=t_low=%s {WRITE}", "1.5us", ["1.4us"], "scl-frequency"),
]  # fmt: skip


def played(chip, text):
    return steps.play_all(encoder(chip), text.split())


@pytest.mark.parametrize("chip, text, on, outside, rule", LIMITS)
def test_a_limit_is_kept_on_it_and_broken_just_outside(chip, text, on, outside, rule, tmp_path):
    kept = Events(ledtrace.decode(played(chip, text % on)))
    assert {rule, "undersampled"}.isdisjoint(kept.rules)
    for time in outside:
        made = played(chip, text % time)
        made.save(tmp_path / "a.vcd")
        assert rule in Events(ledtrace.decode(made)).rules
        assert rule in jsonl(tmp_path / "a.vcd", f"--chip={chip}").events.rules


def test_a_brief_pulse_of_an_encoder_is_no_spike_from_a_probe():
    events = Events(ledtrace.decode(played("kac3303dn", "set=t_trigger=200ns code=8")))
    assert events.rules == ["trigger-width"]


@pytest.mark.parametrize(
    "text", [f"set=t_short=2us set=t_ds=2us set=t_detect=260us {FRAME}", "pwm=20kHz:2%:5ms"]
)
def test_on_a_limit_the_verdict_is_certain_and_the_file_is_no_finer(text):
    (verdict,) = ledtrace.verdicts(made := played("ktd2801", text))
    assert (verdict.state, verdict.certain, made.build().rate) == ("lit", True, 10**6)


@pytest.mark.parametrize(
    "chip, text, mode",
    [
        ("ktd2801", "high=200us low=259us high=2ms", "pwm"),
        ("ktd3156b", "high=1ms low=7999us high=1ms", "analog"),
    ],
)
def test_a_time_that_only_means_something_else_shows_in_the_file(chip, text, mode, tmp_path):
    played(chip, text).save(tmp_path / "a.vcd")
    modes = jsonl(tmp_path / "a.vcd", f"--chip={chip}").events.values("mode", "mode")
    assert modes == ["shutdown", mode]


@pytest.mark.parametrize(
    "chip, text, rule",
    [
        ("ktd2801", f"set=t_detect=259us {FRAME}", "frame-in-pwm-mode"),
        ("ktd2801", "pwm=200kHz:50%:5ms", "pwm-frequency"),
        ("ktz8869", "on write=1:1,0xFB pwm=50Hz:50% wait=1s", "pwm-frequency"),
    ],
)
def test_the_pipe_plays_what_breaks_a_limit_and_its_verdict_names_it(chip, text, rule):
    outcome = process(
        *COMMAND, "encode", chip, "--answer", "--samplerate=1MHz", input=text.encode()
    )
    assert (outcome.status, outcome.out.split()) == (0, ["ok"]) and rule in outcome.err
