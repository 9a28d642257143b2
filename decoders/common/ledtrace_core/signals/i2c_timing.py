"""A chip's I²C timing table, and the rule for each of its rows."""

from ..base.rules import ERROR, Limit, Rule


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
        def check(name: str, limit: Limit, subject: str, meaning: str, stated: str = "") -> Check:
            remedy = "Slow the bus, or correct the timing settings of its controller."
            rule = Rule(
                name, ERROR, meaning, "%s: %s" % (basis, stated or limit), remedy, unsettles=True
            )
            return Check(rule, limit, subject)

        self.hertz = hertz
        self.period = check(
            "scl-frequency",
            Limit("1/f_SCL", 1 / hertz),
            "SCL runs at",
            "The clock is too fast.",
            "f_SCL ≤ %g kHz" % (hertz / 1000),
        )
        self.low = check("scl-low", Limit("t_LOW", low), "SCL is low for", "SCL low is too short.")
        self.high = check(
            "scl-high", Limit("t_HIGH", high), "SCL is high for", "SCL high is too short."
        )
        self.setup = check(
            "data-setup",
            Limit("t_SU_DAT", setup),
            "SDA leads the rise of SCL by",
            "SDA settles too late before SCL rises.",
        )
        self.start = check(
            "start-stop-time",
            Limit("t_START, t_STOP", start_stop),
            "the START leads the fall of SCL by",
            "SDA moves too close to the SCL edge in a START or STOP.",
        )
        self.stop = Check(self.start.rule, self.start.limit, "the STOP follows the rise of SCL by")
        self.checks = (self.period, self.low, self.high, self.setup, self.start)
        self.rules = tuple(each.rule for each in self.checks)
