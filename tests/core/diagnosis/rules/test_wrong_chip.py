import pytest
from boundaries import boundary_tests, ktz, run, severities
from signals import XIAOMI

CASES = [
    ktz("wrong-chip", "08=77 04=01 05=7E 40ms", "08=5F 04=01 05=7E 40ms"),
]
test_boundaries, test_boundaries_in_sigrok = boundary_tests(CASES)


def test_severity():
    chips = ["ktz8869"]
    assert severities("wrong-chip") == dict.fromkeys(chips, "warning")


@pytest.mark.parametrize(
    "script", [XIAOMI, "08=3F 08?3F 08=7F 04=07 05=80", "08=7F 04=01 05=10 31ms"]
)
def test_ktz8866_drivers(script):
    assert run(script).rules == ["wrong-chip"]


@pytest.mark.parametrize(
    "script", [XIAOMI + " 01=01", "08=7F 04=01 05=10 15ms", "08=5F 04=08 05=10"]
)
def test_traffic_that_a_ktz8869_driver_could_send(script):
    assert run(script).rules == []


@pytest.mark.parametrize("strings", [0x41, 0x43, 0x47, 0x4F, 0x5F])
def test_a_ktz8866_with_fewer_strings(strings):
    assert run(f"08={strings:02X} 04=01 05=10 1ms").rules == ["wrong-chip"]
