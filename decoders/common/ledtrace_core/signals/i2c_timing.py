"""A chip's I²C timing table, and the rule for each of its rows."""

from ..base.rules import ERROR, WAVEFORM, Limit, Rule


class Check:
    """One row of the timing table, with its rule and the words for what is measured."""

    def __init__(self, rule: Rule, limit: Limit, subject: str) -> None:
        self.rule = rule
        self.limit = limit
        self.subject = subject


class BusTiming:
    """A chip's bus timing table, in seconds."""

    def __init__(
        self, basis: str, hertz: float, low: float, high: float, setup: float, start_stop: float
    ) -> None:
        def check(limit: Limit, subject: str, meaning: str, stated: str = "") -> Check:
            remedy = "Slow the bus, or correct the timing settings of its controller."
            source = "%s: %s" % (basis, stated or limit)
            rule = Rule(
                str(limit.rule), ERROR, meaning, source, remedy, unsettles=True, rests_on=[WAVEFORM]
            )
            return Check(rule, limit, subject)

        self.hertz = hertz
        self.period = check(
            Limit("1/f_SCL", 1 / hertz, rule="scl-frequency"),
            "SCL runs at",
            "The clock is too fast.",
            "f_SCL ≤ %g kHz" % (hertz / 1000),
        )
        self.low = check(
            Limit("t_LOW", low, rule="scl-low"), "SCL is low for", "SCL low is too short."
        )
        self.high = check(
            Limit("t_HIGH", high, rule="scl-high"), "SCL is high for", "SCL high is too short."
        )
        self.setup = check(
            Limit("t_SU_DAT", setup, rule="data-setup"),
            "SDA leads the rise of SCL by",
            "SDA settles too late before SCL rises.",
        )
        self.start = check(
            Limit("t_START, t_STOP", start_stop, rule="start-stop-time"),
            "the START leads the fall of SCL by",
            "SDA moves too close to the SCL edge in a START or STOP.",
        )
        self.stop = Check(self.start.rule, self.start.limit, "the STOP follows the rise of SCL by")
        self.checks = (self.period, self.low, self.high, self.setup, self.start)
        self.rules = tuple(each.rule for each in self.checks)
