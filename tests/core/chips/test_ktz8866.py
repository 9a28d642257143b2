import pytest
from hosts import decode, jsonl
from pytest import approx
from signals import XIAOMI, I2c

MAINLINE = "08=3F 03=8D 14=44 09=9F 08?3F 08=7F 04=04 05=BB"


def run(script):
    return decode("ktz8866", I2c(HWEN=0).run("HWEN^ " + script).sampled(10**6))


def test_mainlines_start_up():
    events = run(MAINLINE)
    level = events.last("level")
    assert (level["code"], level["strings"], events.alarms) == (1500, 6, [])
    assert level["current_ma"] == approx(30 * 1501 / 2048) and level["assumed"]


@pytest.mark.parametrize(
    "code, share", [(0, 0), (2047, 1), (1024, 1.003040572**-1023), (1, 1 / 498.4)]
)
def test_the_exponential_mapping(code, share):
    level = run(f"02=F2 04={code & 7:02X} 05={code >> 3:02X} 08=5F").last("level")
    assert (level["current_ma"], level["strings"]) == (approx(30 * share, rel=2e-3), 5)
    assert level["setpoint_ma"] == level["current_ma"]


@pytest.mark.parametrize(
    "code, seconds", [(0, 1e-6), (1, 2e-3), (5, 32e-3), (6, 64e-3), (7, 0.128), (15, 0.64)]
)
def test_ramps(code, seconds):
    assert run(f"08=7F 03={0x85 | code << 3:X} 05=10").last("level")["ramp_s"] == seconds


@pytest.mark.parametrize(
    "bit, name", [(0, "BL_OCP"), (1, "BL_OVP"), (2, "OUTN_SHORT"), (3, "OUTP_SHORT")]
)
def test_flags(bit, name):
    assert name in run(f"0F?{1 << bit:02X}").last("finding")["text"]


def test_the_id_and_the_flags_that_it_shares():
    assert run("01?27").last("read")["fields"] == {"Device ID": "KTZ8866", "Revision": "7"}
    assert run("01?A0").alarms == ["device-id"]
    assert list(run("0F?00").last("read")["fields"])[:3] == ["LED_SHORT", "TSD", "OUTP_SHORT"]


def test_its_one_boost():
    assert [run(f"10={x} 08=7F 20ms").alarms for x in ("9F", "BF")] == [[], ["boost-off"]]


def test_the_map():
    assert run("01?21 04?07 08?3F 10?80 02?FA 03?8D").alarms == []
    assert [run(x).alarms for x in ("01=01", "04=08", "00?2B", "01?2B")] == [
        ["read-only-write"], ["reserved-bits"], ["undefined-register"], ["device-id"],
    ]  # fmt: skip
    assert run("05=10 08=7F 08=80").last("level")["off_because"] == ["not-enabled"]


def test_its_id_or_its_traffic_selects_it(tmp_path):
    def chip(script, *flags):
        events = jsonl(I2c().run(script).sampled().save(tmp_path / "a.vcd"), *flags).events
        return events[0]["chip"], " ".join(events.values("finding", "text"))

    assert chip("01?21 05=7E") == chip(XIAOMI) == ("ktz8866", "")
    assert "decode as ktz8866" in chip(XIAOMI, "--chip=ktz8869")[1]
