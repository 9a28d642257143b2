"""The one gate that every finding passes. It stops those that rest on something in doubt."""

from collections.abc import Callable

from .rules import RECORDING, Finding, FindingSink, Found


class Gate:
    """Hands findings on to `report`. A finding on the recording itself always passes.

    While it `is_unclear`, the recording may not show what the chip saw, and no other finding does.
    Otherwise a finding is stopped if its rule rests on one of the things that `doubted` returns.
    """

    def __init__(self, report: FindingSink, doubted: "Callable[[], set[str]]") -> None:
        self.is_unclear = False
        self.report = report
        self._doubted = doubted
        self.held = None  # type: list[Found] | None  # while findings are kept back

    def passes(self, finding: Finding) -> bool:
        rests_on = finding.rule.rests_on
        return RECORDING in rests_on or not (self.is_unclear or rests_on & self._doubted())

    def finding(self, start: int, end: int, finding: Finding) -> None:
        # One on the recording need not wait, but it must not overtake those that do.
        if self.held is not None and (self.held or RECORDING not in finding.rule.rests_on):
            self.held.append((start, end, finding))
        elif self.passes(finding):
            self.report(start, end, finding)

    def hold(self) -> None:
        """Keep findings back, as what comes next may show that the recording is unclear."""
        if self.held is None:
            self.held = []

    def release(self) -> None:
        """Judge the findings that were kept back, and keep back no more."""
        held, self.held = self.held or [], None
        for found in held:
            self.finding(*found)
