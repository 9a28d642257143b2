"""Seeds for the property tests that throw their own dice.

With HYPOTHESIS_PROFILE=long there are ten times as many, and they are new in each run. A failure
names its seed, and FIRST_SEED=N begins at that one.
"""

import os
import random

_IS_LONG = os.environ.get("HYPOTHESIS_PROFILE") == "long"
# The workers of pytest-xdist inherit the variable, so all collect the same cases.
_FIRST = int(os.environ.setdefault("FIRST_SEED", str(random.randrange(10**9) * _IS_LONG)))


def seeds(count):
    return range(_FIRST, _FIRST + count * (10 if _IS_LONG else 1))


def claim(count, reached=1.0):
    """Makes a test of `case(dice, path)`, which returns whether it came to its main assertion.

    The test fails if fewer than the share `reached` of the cases do, as it would prove little.
    """

    def as_test(case):
        def test(tmp_path):
            results, failures = [], {}
            for seed in seeds(count):
                try:
                    results.append(bool(case(random.Random(seed), tmp_path / f"{seed}.vcd")))
                except AssertionError as failure:
                    failures[seed] = failure
            if failures:
                summary = f"{len(failures)} of {len(seeds(count))} fail; seeds {list(failures)[:9]}"
                raise AssertionError(summary) from failures[min(failures)]
            assert sum(results) >= reached * len(results), f"only {sum(results)} were reached"

        return test

    return as_test
