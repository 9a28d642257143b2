from boundaries import boundary_tests, ktd, ktz, run, severities

CASES = [
    ktz("setup-lost", "15=78 01=80 01=01 995ms 15=78", "15=78 01=80 01=01 1005ms 15=78"),
    ktz("setup-lost", "15=78 HWEN_ HWEN^ 01=01 48ms", "15=78 HWEN_ HWEN^ 01=01 52ms", HWEN=1),
    ktz("setup-lost", "15=F8 05=10 01=80 01=01 60ms", "15=F0 05=10 01=80 01=01 60ms"),
    ktd("setup-lost", "02=6D 06=01 06=00 03=7F 60ms", "02=6F 06=01 06=00 03=7F 60ms"),
]
test_boundaries, test_boundaries_in_sigrok = boundary_tests(CASES)


def test_severity():
    chips = ["ktd3122", "ktz8869", "ktz8866"]
    assert severities("setup-lost") == dict.fromkeys(chips, "warning")


def test_a_lost_set_up_is_told_by_what_it_costs():
    text = run("09=9E 02=DA 15=A0 01=80 05=40 01=01 60ms").of("finding")[-1]["text"]
    # 30 mA over 5.2 mA + 20 × 0.8 mA.
    assert all(x in text for x in ("0x02, 0x09, 0x15", "no bias", "41 % more", "OVP 40.0 V"))
