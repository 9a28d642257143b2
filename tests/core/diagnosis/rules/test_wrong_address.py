from boundaries import Case, boundary_tests, severities
from hosts import decode
from signals import I2c


def unanswered(other):
    return I2c().start().byte(other << 1, False).stop().wait(100)


CASES = [
    Case("ktz8869", "wrong-address", 0x12, 0x08, unanswered, 10**8),
    Case("ktz8869", "wrong-address", 0x10, 0x22, unanswered, 10**8),
    Case("ktd3122", "wrong-address", 0x37, 0x1B, unanswered, 10**8),
    Case("ktd3122", "wrong-address", 0x35, 0x6C, unanswered, 10**8),
]
test_boundaries, test_boundaries_in_sigrok = boundary_tests(CASES)


def test_severity():
    chips = ["ktd3122", "ktz8869", "ktz8866"]
    assert severities("wrong-address") == dict.fromkeys(chips, "warning")


def test_a_scan_is_no_wrong_address():
    signal = I2c()
    for address in range(3, 0x11):
        signal.start().byte(address << 1, False).stop()
    assert decode("ktz8869", signal).rules == []
