"""An encoder's waveform as a capture, with no file between them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ledtrace.encoders import Encoder, Waveform
from ledtrace.encoders.tape import SECOND

from ..detect.request import Request, changed_options
from ..readers.capture import Block, Capture


class _Generated(Capture):
    """The channels of a waveform that are pins of the encoder's chip."""

    is_probed = False

    def __init__(self, encoder: Encoder, waveform: Waveform) -> None:
        roles = [pin.role.upper() for pin in encoder.model.pins]
        names = [[name] for name in waveform.channels if name in roles]
        super().__init__(f"the {encoder.model.name} encoder", waveform.rate, names)
        self._waveform = waveform
        # Each comes one sample late, so that it follows a pin's edge of the same moment.
        times = [round(time * waveform.rate / SECOND) + 1 for time in encoder.injected]
        self.injected = list(zip(times, encoder.injected.values(), strict=True))

    def blocks(self, channels: Sequence[int], pulls: Sequence[int]) -> Iterator[Block]:
        return self._waveform.blocks([self.channels[each][0] for each in channels])


def capture_of(encoder: Encoder, waveform: Waveform | None = None) -> Capture:
    """The encoder's waveform, by default at a rate at which no sample is forgiven."""
    return _Generated(encoder, waveform or encoder.faithful())


def request_for(encoder: Encoder, request: Request) -> Request:
    """The request, with the encoder's chip and decoder options wherever it gives none."""
    if request.chip and request.chip.lower() != encoder.model.name:
        return request
    own = changed_options(encoder.model, encoder.decoder_options())
    return replace(request, chip=encoder.model.name, options={**own, **request.options})
