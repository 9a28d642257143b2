from boundaries import boundary_tests, ktz, run, severities

CASES = [
    ktz("bias-headroom", "0C=22,1E,1C 09=9E", "0C=21,1E,1C 09=9E", 5.7),
    ktz("bias-headroom", "0C=22,14,1F 09=9C", "0C=22,14,1F 09=9E", 5.75),
]
test_boundaries, test_boundaries_in_sigrok = boundary_tests(CASES)


def test_severity():
    chips = ["ktz8869", "ktz8866"]
    assert severities("bias-headroom") == dict.fromkeys(chips, "error")


def test_rails_that_are_left_to_their_pins():
    events = run("01=80 0C=1E,28,28 09=99")
    assert (events.alarms, events.last("bias")["outp_set_v"]) == (["bias-headroom"], 6)
