"""An encoder's waveform as a capture, with no file between them."""

from dataclasses import replace

import numpy as np

from ledtrace.encoders import Encoder, Waveform
from ledtrace.encoders.i2c import I2cEncoder

from ..detect.request import Request, changed_options
from ..readers.capture import Capture, Settings
from ..readers.listed import ListedCapture


def capture_of(encoder: Encoder, waveform: Waveform) -> Capture:
    rate = waveform.rate
    channels = [
        (name, channel.first, np.array(channel.edges, np.float64) / rate)
        for name, channel in waveform.channels.items()
    ]
    name = f"the {encoder.model.name} encoder"
    return ListedCapture(name, channels, waveform.length / rate, rate, Settings(lambda text: None))


def request_for(encoder: Encoder, request: Request) -> Request:
    """The request, with the encoder's chip and decoder options wherever it gives none."""
    if request.chip and request.chip.lower() != encoder.model.name:
        return request
    options = dict(encoder.options)
    if isinstance(encoder, I2cEncoder):
        options["address"] = encoder.chip.address  # the steps may have gone to another since
    own = changed_options(encoder.model, options)
    return replace(request, chip=encoder.model.name, options={**own, **request.options})
