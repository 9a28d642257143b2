import pytest
from boundaries import boundary_tests, ktd, ktz, run, severities

CASES = [
    ktz("stays-dark", "01=80 05=7F 995ms 01=01", "01=80 05=7F 1005ms 01=01"),
    ktz("stays-dark", "01=80 05=7F 48ms", "01=80 05=7F 52ms"),
    ktz("stays-dark", "08=01 01=01 60ms", "08=00 01=01 60ms"),
    ktd("stays-dark", "03=7F 995ms EN^", "03=7F 1005ms EN^", EN=0),
]
test_boundaries, test_boundaries_in_sigrok = boundary_tests(CASES)


def test_severity():
    chips = ["ktd3122", "ktz8869", "ktz8866"]
    assert severities("stays-dark") == dict.fromkeys(chips, "warning")


@pytest.mark.parametrize("lit_for, alarms", [(9.6, ["stays-dark"]), (9.8, [])])
def test_strings_that_are_disabled_after_10_ms_of_light_are_meant_to_be_off(lit_for, alarms):
    assert (
        run(f"01=80 09=9E 05=7F 01=01 {lit_for}ms 08=00 60ms").alarms == alarms
    )  # a write takes 0.295 ms
