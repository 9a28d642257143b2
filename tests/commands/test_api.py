import json
import sys

import pytest
from hosts import CAPTURES, jsonl, process

import ledtrace
from ledtrace.events import Finding, Frame, Level

LINUX = CAPTURES / "ktd2801" / "linux.vcd"


def test_events_are_the_json_and_have_its_keys_as_attributes():
    events = list(ledtrace.decode(LINUX, "KTD2801", {"ctrl": "CTRL"}, {"r1": 20}))
    assert json.loads(json.dumps(events)) == jsonl(LINUX, "--option=r1=20").events
    assert [event.code for event in events if isinstance(event, Frame)] == [128, 25]
    level = [event for event in events if isinstance(event, Level)][2]
    assert (level.current_ma, level.strings, level["code"]) == (20.3125 / 20, None, 25)
    with pytest.raises(AttributeError, match="level event has no 'rule'"):
        _ = level.rule


@pytest.mark.parametrize(
    "name", ["ktz8869/pins.vcd", "ktd2801/faults/bit-time.vcd", "ktd3156b/mode-1.vcd"]
)
def test_every_key_has_a_declared_type(name):
    for event in ledtrace.decode(CAPTURES / name, name.split("/")[0]):
        declared = type(event).__annotations__ | ledtrace.events.Event.__annotations__
        assert event.keys() <= declared.keys()


def test_what_was_detected_is_logged(caplog):
    assert [x.rule for x in ledtrace.decode(LINUX) if isinstance(x, Finding)] == ["flash"]
    assert "chose --chip ktd2801" in caplog.text


def test_changing_an_event_does_not_change_later_ones():
    path = CAPTURES / "ktz8869" / "oppo.vcd"
    for event in ledtrace.decode(path):
        event.get("assumed", []).clear()
        event.get("fields", {}).clear()
    assert list(ledtrace.decode(path)) == jsonl(path).events


@pytest.mark.parametrize(
    "arguments, error",
    [
        (["gone.sr"], ledtrace.CaptureError),
        ([LINUX, "ktd2800"], ledtrace.SelectionError),
        ([LINUX, "ktd2801", {"ctrl": "D0"}], ledtrace.SelectionError),
    ],
)
def test_a_wrong_call_raises_at_once(arguments, error):
    with pytest.raises(error):
        ledtrace.decode(*arguments)


def test_the_encoders_need_no_import_of_their_own():
    code = "import ledtrace; print(ledtrace.encoders.ktd3156b.Encoder().on().off().build().rate)"
    assert process(sys.executable, "-c", code).out == "1000000\n"
