"""Files that users bring and ledtrace does not read: what each is, and how to convert it."""

import re

# By a pattern for the start of the file.
_ADVICE = {
    rb"\x00\x00{6}\x01\x49|\xfe\x00{3}.{13}\x1f\x8b": (
        "an FST waveform; convert it with GTKWave's fst2vcd FILE > FILE.vcd"
    ),
    rb"GHDLwave": "a GHW waveform; run the simulation again with --vcd=FILE.vcd",
    rb"\x17\x08\x44tracing": "trace-cmd's binary file; convert it with trace-cmd report FILE",
    rb"PERFILE2": "perf's binary file; convert it with perf script -i FILE",
    rb"\x7f\x01.{1,4}Data save": (
        "a Saleae Logic 1 session; open it in Logic 1, and export its data as VCD or CSV"
    ),
    rb"\xfd7zXZ\x00": "compressed with xz; unpack it with xz -dk FILE",
    rb"BZh[1-9]1AY": "compressed with bzip2; unpack it with bzip2 -dk FILE",
    rb"\x28\xb5\x2f\xfd": "compressed with Zstandard; unpack it with zstd -d FILE",
    rb"7z\xbc\xaf|Rar!\x1a": "an archive; unpack it",
    rb".{0,2000}(?:Total Phase|m:s\.ms\.us,)": (
        "a Total Phase listing; record a kernel trace, or capture SCL and SDA with a logic analyser"
    ),
    rb".{0,200}Time \[s\], ?Analyzer Name, ?Decoded Protocol Result": (
        "Logic 1's list of search results; export the I2C analyser's own table as text or CSV"
    ),
}


def advice_for(head: bytes) -> str | None:
    found = (text for start, text in _ADVICE.items() if re.match(start, head, re.DOTALL))
    return next((f"ledtrace does not read this file, which is {text}" for text in found), None)
