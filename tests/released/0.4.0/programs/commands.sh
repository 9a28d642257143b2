ledtrace decode captures/ktz8869/dark.vcd
ledtrace diff captures/ktz8869/panel-on.vcd captures/logs/dark-trace.txt || true
mkdir board && cp captures/ktz8869/panel-on.vcd board/boot.vcd
ledtrace check board --strict --update
ledtrace check board --strict
ledtrace explain ktz8869 BL_OVP=34V
printf 'on\nread=0x02\nwrite=0x05:0x7F\nwrite=0x01:1\n' | ledtrace encode ktz8869 --answer
mkdir -p board/boot
cp captures/ktz8869/panel-on.vcd board/boot/cold.vcd
cat > board/ledtrace.toml <<'END'
# board/ledtrace.toml
[[capture]]
files = "boot/*.vcd"
strict = true
chip = "ktz8869"
max_current_ma = 20
deny = ["flash", "blink"]

[[capture.delay]]
from = "bias-on"
to = "light-on"
min = "10ms"
max = "50ms"
END
ledtrace check board --update
ledtrace encode ktz8869 on write=1:0x80 bias=5.5V:-5.4V code=2047 write=1:1 -o board/boot/cold.vcd
ledtrace check board || echo "exit $?"
cp captures/ktz8869/panel-on.vcd board/boot/cold.vcd
cat board/boot/cold.vcd.expected.jsonl
ledtrace decode captures/ktz8869/oppo.vcd
ledtrace decode captures/ktz8869/boot.vcd captures/ktz8869/dark.vcd
ledtrace plot captures/pulseview/ktz8869.sr -o boot.png
ledtrace diff captures/ktz8869/panel-on.vcd captures/logs/dark-trace.txt || echo "exit $?"
ledtrace encode ktd3156b pwm=20kHz:25%:10ms -o pwm.sr --samplerate 24MHz --jitter 100ns --seed 7
ledtrace encode ktz8869 on bias=5.5V:-5.4V current=12.5mA read=0x00:0x2B -o boot.vcd
ledtrace encode kac3303dn code=3 --fault low-time -o bad.vcd
ledtrace decode bad.vcd
ledtrace decode captures/ktz8869/oppo.vcd --format steps > oppo.steps
cat oppo.steps
ledtrace encode ktz8869 --steps oppo.steps -o again.vcd
ledtrace decode captures/ktd2801/linux.vcd --format jsonl
ledtrace decode captures/logs/dark-dump.txt
ledtrace decode captures/ktz8869/faults/nack.vcd --registers captures/logs/dark-dump.txt
printf 'i2cset -y 5 0x11 0x05 0x7f b\ni2cset -y 5 0x11 0x01 0x01 b\n' > try.sh
ledtrace decode try.sh
ledtrace explain ktz8869 0x02=0xDA
ledtrace explain ktz8869 IFS=20mA BL_OVP=34V
pytest -q test_driver.py
cat > driver.c <<'END'
// driver.c
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

/* Sends one step, and returns the byte that it read, if any. */
static unsigned step(const char *format, ...)
{
    char reply[500] = "";
    unsigned byte = 0;
    va_list arguments;

    va_start(arguments, format);
    vprintf(format, arguments);
    va_end(arguments);
    putchar('\n');
    fflush(stdout);
    if (!fgets(reply, sizeof reply, stdin) || reply[0] != 'o') {
        fprintf(stderr, "%s failed: %s\n", format, reply);
        exit(1);
    }
    sscanf(reply, "ok %x", &byte);
    return byte;
}

static void update_bits(unsigned address, unsigned mask, unsigned bits)
{
    step("write=%u:%u", address, (step("read=%u", address) & ~mask) | bits);
}

static void set_up(void) { update_bits(0x15, 0xF8, 18 << 3); /* a full scale of 19.6 mA */ }
static void light(void) { step("write=0x04:0x0F,0x7F"); update_bits(0x01, 1, 1); }
static void suspend(void) { update_bits(0x01, 1, 0); step("off"); }
static void resume(void) { step("on"); light(); }

int main(void)
{
    step("on");
    set_up();
    light();
    step("wait=2s");
    suspend();
    step("wait=2s");
    resume();
    step("wait=2s");
    return 0;
}
END
cc driver.c -o driver && mkfifo replies
./driver < replies | ledtrace encode ktz8869 --answer -o driver.vcd > replies
python why.py
python -m pytest -q test_boot.py
python fade.py
ledtrace rules lsb-not-latched
export SIGROKDECODE_DIR=decoders
sigrok-cli -i captures/ktd2801/linux.vcd -P ktd2801:ctrl=CTRL:r1=20 -A ktd2801=frame
sigrok-cli -i captures/ktz8869/boot.vcd -P i2c:scl=SCL:sda=SDA,ktz8869 -A ktz8869=bias
sigrok-cli -i captures/ktz8869/pins.vcd -B ktz8869_pins=jsonl -P ktz8869_pins:scl=SCL:sda=SDA:hwen=HWEN:pwm=PWM:enp=ENP:enn=ENN > sigrok.jsonl
ledtrace decode captures/ktz8869/pins.vcd --format jsonl | cmp - sigrok.jsonl && echo same
ledtrace encode ktz8869 on write=0x15:0xA0 code=1024 write=1:1 wait=1s off wait=1s on code=1024 wait=2s -o resume.vcd
ledtrace decode resume.vcd
