"""Logs in other tools' layouts, written from the kernel's and the tools' own formats.

A script is signals.I2c.run's, with ! after a write that is not acknowledged.
"""

PREFIXES = {
    "trace": "   kworker/2:1-97    [002] ..... {time:12.6f}: {event}: {body}",
    "tgid": " Display Thread-97  (    95) [002] d..1 {time:12.6f}: {event}: {body}",
    "trace-cmd": "   kworker/2:1-97    [002] {time:12.6f}: {event}:            {body}",
    "perf": "     kworker/2:1    97 [002] {time:12.6f}: {system}:{event}: {body}",
    "dmesg": "[{time:12.6f}][  T97] {event}: {body}",
}


def accesses(script):
    """(seconds, whether it reads, register, values, whether acknowledged)"""
    time = 0.001
    for word in script.split():
        if word.endswith("ms"):
            time += float(word[:-2]) / 1000
        else:
            values = [int(x, 16) for x in word[3:].rstrip("!").split(",")]
            yield time, word[2] == "?", int(word[:2], 16), values, word[-1] != "!"
            time += 0.0006


def _buffer(values):
    return f"l={len(values)} [{'-'.join(f'{x:02x}' for x in values)}]"


def _i2c(bus, reads, register, values, acked):
    head = f"i2c-{bus} #{{}} a=011 f=000{{}} "
    yield "i2c_write", head.format(0, 0) + _buffer([register] + values * (not reads))
    if reads:
        yield "i2c_read", head.format(1, 1) + f"l={len(values)}"
        yield "i2c_reply", head.format(1, 1) + _buffer(values)
    yield "i2c_result", f"i2c-{bus} n={1 + reads} ret={1 + reads if acked else -121}"


def _smbus(bus, reads, register, values, acked, below=()):
    protocol, data = (
        ("I2C_BLOCK_DATA", [len(values), *values]) if values[1:] else ("BYTE_DATA", values)
    )
    head = f"i2c-{bus} a=011 f=0000 c={register:x} {protocol}"
    yield ("smbus_read", head) if reads else ("smbus_write", f"{head} {_buffer(data)}")
    yield from below
    if reads:
        yield "smbus_reply", f"{head} {_buffer(data)}"
    yield "smbus_result", f"{head} {'rd' if reads else 'wr'} res={0 if acked else -6}"


def _regmap(bus, reads, register, values, acked, below=()):
    name = "regmap_reg_read" if reads else "regmap_reg_write"
    own = [(name, f"{bus}-0011 reg={register + n:x} val={x:x}") for n, x in enumerate(values)]
    return [*below, *own] if reads else [*own, *below]


def _muxed(bus, *access):
    *request, result = _i2c(bus, *access)
    asked = [x for x in request if x[0] != "i2c_reply"]
    return [*asked, *_i2c(1, *access), *request[len(asked) :], result]


LAYERS = {
    "i2c": _i2c,
    "smbus": _smbus,
    "emulated": lambda *x: _smbus(*x, _i2c(*x)),
    "regmap": lambda *x: _regmap(*x, _smbus(*x, _i2c(*x))),
    "mux": _muxed,
    "only regmap": _regmap,
}


def trace_lines(script, layers="i2c", prefix="trace", bus=5):
    return [
        PREFIXES[prefix].format(
            time=80 + time + n * 1e-5, event=x, system=x.split("_")[0], body=body
        )
        for time, *access in accesses(script)
        for n, (x, body) in enumerate(LAYERS[layers](bus, *access))
    ]


def line(milliseconds, event, body):
    return PREFIXES["trace"].format(time=80 + milliseconds / 1000, event=event, body=body)


def trace(script, *more, **how):
    lines = sorted([*trace_lines(script, **how), *more], key=lambda x: x[x.index(" 8") :][:11])
    return "\n".join(["# tracer: nop", *lines, ""])


def _symbols(script, shift):
    """(seconds, text) as sigrok's i2c decoder words them."""
    for time, reads, register, values, acked in accesses(script):
        words = [
            "Start",
            f"Address write: {0x11 << shift:02X}",
            "ACK",
            f"Data write: {register:02X}",
            "ACK",
        ]
        if reads:
            words += ["Start repeat", f"Address read: {0x11 << shift | shift:02X}", "ACK"]
        for n, value in enumerate(values, 1):
            refused = n == len(values) if reads else not acked
            words += [
                f"Data {'read' if reads else 'write'}: {value:02X}",
                "NACK" if refused else "ACK",
            ]
        yield from ((time + n * 4e-5, word) for n, word in enumerate([*words, "Stop"]))


def sigrok_cli(script):
    return "".join(f"i2c-1: {word}\n" for _, word in _symbols(script, 0))


def pulseview(script):
    rows = [(round(time * 1e6), word) for time, word in _symbols(script, 0)]
    return "".join(f"{x}-{x + 30} I²C: Address/Data: {word}\n" for x, word in rows)


def dsview(script):
    rows = (f"{n},{time * 1e9:.2f},{word}\n" for n, (time, word) in enumerate(_symbols(script, 1)))
    return "Id,Time[ns],1:I²C: Address/Data\n" + "".join(rows)


def saleae(script, number="0x{:02X}".format, shift=0, ids=True):
    rows = ["Time [s],Packet ID,Address,Data,Read/Write,ACK/NAK"]
    for packet, (time, reads, register, values, acked) in enumerate(accesses(script)):
        for n, value in enumerate([register, *values]):
            back = reads and n > 0
            good = n < len(values) if reads else acked or not n
            cells = [
                f"{time + n * 9e-5:.9f}",
                packet * ids,
                number(0x11 << shift | shift & back),
                number(value),
            ]
            rows.append(
                ",".join(map(str, [*cells, "Read" if back else "Write", "ACK" if good else "NAK"]))
            )
    return "\n".join([*rows, ""])


def logic2(script):
    rows, words = ["name,type,start_time,duration,ack,address,read,data"], list(_symbols(script, 0))
    for (time, word), (_, answer) in zip(words, [*words[1:], (0, "")], strict=True):
        kind, ack = word.split()[0].lower(), str(answer == "ACK").lower()
        cells = {
            "address": f"{ack},0x{word[-2:]},{str('read' in word).lower()},",
            "data": f"{ack},,,0x{word[-2:]}",
        }.get(kind, ",,,")
        rows += [f'"I2C","{kind}",{time:.9f},1e-06,{cells}'] * ("ack" not in kind)
    return "\n".join([*rows, ""])


def kingst(script):
    """A transfer a row. It shows no acknowledge."""
    rows = ["Time[s],Packet ID,Address,Read/Write,Data"]
    for time, reads, register, values, _ in accesses(script):
        data = [f"0x{x:02X}" for x in (register, *values)]
        rows.append(f"{time:.6f},{len(rows)},0x22,Write,{' '.join(data[:1] if reads else data)}")
        rows += [f"{time + 2e-4:.6f},{len(rows)},0x23,Read,{' '.join(data[1:])}"] * reads
    return "\n".join([*rows, ""])


def session(script):
    """What a terminal shows of i2c-tools."""
    lines = []
    for _, reads, register, values, acked in accesses(script):
        data = " ".join(f"0x{x:02x}" for x in values)
        if reads:
            lines += [f"root@board:~# i2cget -f -y 5 0x11 0x{register:02x}", data]
        else:
            mode = "i" if values[1:] else "b"
            lines.append(f"root@board:~# i2cset -f -y 5 0x11 0x{register:02x} {data} {mode}")
            lines += [] if acked else ["Error: Write failed"]
    return "\n".join([*lines, ""])


LISTINGS = {
    "sigrok-cli": sigrok_cli,
    "pulseview": pulseview,
    "dsview": dsview,
    "saleae": saleae,
    "saleae decimal": lambda x: saleae(x, str, shift=1),
    "saleae binary": lambda x: saleae(x, "0b{:08b}".format, ids=False),
    "logic2": logic2,
    "kingst": lambda x: saleae(x, shift=1).replace("ACK/NAK", "ACK"),
    "session": session,
}


def i2cdump(values):
    rows = ["     " + "  ".join("0123456789abcdef") + "    0123456789abcdef"]
    for row in (0, 16):
        cells = [
            "  " if x > 0x15 else f"{values[x]:02x}" if x in values else "XX"
            for x in range(row, row + 16)
        ]
        rows.append(f"{row:02x}: {' '.join(cells)}    00 11 22 .?..")
    return "\n".join([*rows, ""])


def u_boot(values):
    rows = (range(3), range(3, 19), range(19, 22))
    lines = (f"{x[0]:04x}: {bytes(values.get(n, 0) for n in x).hex(' ')}    ..ab" for x in rows)
    return "\n".join(["=> i2c md 0x11 0 16", *lines, "=> ", ""])


def regmap_dump(values):
    return "".join(f"{x:02x}: {f'{values[x]:02x}' if x in values else 'XX'}\n" for x in range(0x16))


_FRESH = "2B 00 FA 8D 0F FF -- -- FF 18 11 00 28 1E 1C 00 00 77 00 00 44 F8"
FRESH = {x: int(value, 16) for x, value in enumerate(_FRESH.split()) if value != "--"}
