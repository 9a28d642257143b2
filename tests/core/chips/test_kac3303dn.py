import pytest
from hosts import decode
from pytest import approx
from signals import En

# In the datasheet's order.
TABLE = {
    "1010": 0.1, "1011": 0.5, "1000": 2.8, "1001": 3.2, "1110": 8.4, "1111": 8.8, "1100": 11.4,
    "1101": 11.8, "0010": 13.9, "0011": 14.3, "0000": 16.7, "0001": 17.1, "0110": 22.2,
    "0111": 22.6, "0100": 24.9, "0101": 25.3,
}  # fmt: skip


def enabled():
    return En().low(100).high(50)


@pytest.mark.parametrize("coding", ["trigger", "width"])
@pytest.mark.parametrize("bits", TABLE)
def test_all_sixteen_currents(bits, coding):
    signal = enabled().frame(bits, by_width=coding == "width").high(100)
    events = decode("kac3303dn", signal, coding=coding)
    assert (events.codes, events.currents) == ([int(bits, 2)], [0, 16.7, TABLE[bits]])
    assert events.rules == ["over-rated-current"] * (TABLE[bits] > 20)
    assert coding in events.last("level")["assumed"][0]
    assert "?" in events.last("frame")["text"]


@pytest.mark.parametrize(
    "options, code", [({"bit_order": "lsb"}, 0b0001), ({"invert": "yes"}, 0b0111)]
)
def test_options_change_the_reading(options, code):
    assert decode("kac3303dn", enabled().frame("1000").high(100), **options).codes == [code]


def test_each_enable_forgets_the_code():
    events = decode("kac3303dn", enabled().frame("1010").high(50).low(26).high(2000))
    assert events.currents == [0, 16.7, 0.1, 0, 16.7]
    assert events.values("mode", "mode") == ["shutdown", "serial", "shutdown", "pwm"]


def test_every_pulse_is_named_against_the_table():
    events = decode("kac3303dn", enabled().frame("1000").high(100).low(50), detail=True)
    one = ["ACK (t_ACK)", "Trigger (t_trg)", "Low (rest of t_L)"]
    zeros = ["High (t_H)", "Low (t_L)"] * 3
    assert events.values("pulse", "name") == ["Stop", "Start (t_EN_ON)", *one, *zeros, "Stop"]


def test_pwm_is_one_run_and_no_shutdown():
    events = decode("kac3303dn", En().low(100).pwm(1250, 3750, 50))
    assert events.values("pwm", "cycles") == [49]
    assert (events.values("mode", "mode"), events.currents) == (["pwm"], [approx(16.7 / 4)])
    assert events.last("level")["peak_ma"] == 16.7


def test_a_frame_right_after_pwm():
    events = decode("kac3303dn", En().low(100).pwm(500, 500, 5).high(50).frame("1110").high(100))
    assert (events.codes, events.alarms, events.currents[-1]) == ([14], [], 8.4)


def test_fast_pwm_is_no_string_of_frames():
    events = decode("kac3303dn", enabled().pwm(40, 10, 100))
    assert (events.of("frame"), set(events.rules)) == ([], {"pwm-frequency", "pwm-duty"})


@pytest.mark.parametrize("level", [0, 1])
def test_a_line_that_stays_put(level):
    events = decode("kac3303dn", En(level).wait(5000))
    assert (events.values("pwm", "duty"), events.currents) == ([level], [16.7 * level])
    assert bool(events.last("level")["assumed"]) == bool(level)


def test_a_rate_that_could_miss_a_trigger_is_said_once():
    signal = enabled().frame("0000").high(100).frame("0000").high(100)
    assert decode("kac3303dn", signal.sampled(1_000_000)).rules == ["undersampled"]


def test_slow_frames_cut_off_are_neither_pwm_nor_too_long():
    signal = En().low(30).high(30).frame("0000", high=61).high(30).frame("00", high=200)
    events = decode("kac3303dn", signal.sampled().cut(0, round(signal.now * 10) - 1990))
    assert (events.codes, events.rules) == ([0], ["truncated"])


@pytest.mark.parametrize("pause, codes", [(480, [10]), (520, [None, None])])
def test_a_high_of_500_us_ends_a_frame(pause, codes):
    signal = En().low(100).high(600).frame("10", high=300).high(pause - 300).frame("10", high=300)
    assert decode("kac3303dn", signal.high(2000)).values("frame", "code") == codes


@pytest.mark.parametrize("lead, codes", [(150, []), (400, [2])])
def test_slow_bits_that_are_cut_at_both_ends_need_a_rest_to_be_a_frame(lead, codes):
    signal = En(1).high(lead).frame("0010", high=200).frame("0", high=100)
    events = decode("kac3303dn", signal)
    assert (events.values("frame", "code"), events.rules) == (codes, ["truncated"])


@pytest.mark.parametrize("level, currents", [(1, [2.8, 0, 16.7]), (0, [0, 16.7, 0, 16.7])])
def test_the_code_option_holds_only_if_the_capture_opens_with_the_chip_on(level, currents):
    line = En(level).wait(1000).high(50_000).low(50_000).high(50_000)
    assert decode("kac3303dn", line, code=8).currents == currents
