ledtrace decode captures/ktz8869/oppo.vcd
ledtrace decode captures/ktd2801/pwm.vcd --chip ktd2801 --option r1=13.3 --format csv
ledtrace decode - --format jsonl < captures/ktz8869/boot.vcd
cp captures/ktd2801/pwm.vcd . && ledtrace decode pwm.vcd || echo "exit $?"
ledtrace plot captures/pulseview/ktz8869.sr -o boot.png
ledtrace plot captures/pulseview/ktz8869.sr --from 15ms --to 40ms -o fade.svg
mkdir -p board/boot
cp captures/ktz8869/panel-on.vcd board/boot/cold.vcd
cat > board/ledtrace.toml <<'END'
# board/ledtrace.toml
[[capture]]
files = "boot/*.vcd"
strict = true
chip = "ktz8869"
pins = { scl = "SCL", sda = "SDA", hwen = "HWEN" }
options = { glitch_ns = 50 }
max_current_ma = 20
deny = ["flash", "blink"]
ignore = ["read"]
time_tolerance = 0.2

[[capture.delay]]
from = "enable"
to = "bias-on"
min = "1ms"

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
ledtrace diff captures/ktz8869/panel-on.vcd captures/logs/dark-trace.txt || echo "exit $?"
ledtrace encode ktz8869 on write=0x15:0xA0 code=1024 write=1:1 wait=1s off wait=1s on code=1024 wait=2s -o resume.vcd
ledtrace decode resume.vcd
ledtrace encode ktd2801 detect code=128 wait=2ms off -o frame.vcd
ledtrace encode ktd3156b pwm=20kHz:25%:10ms -o pwm.sr --samplerate 24MHz --jitter 100ns --seed 7
ledtrace encode ktz8869 on bias=5.5V:-5.4V current=12.5mA read=0x00:0x2B -o boot.vcd
ledtrace encode kac3303dn code=3 --fault low-time -o bad.vcd
ledtrace decode bad.vcd
ledtrace decode captures/ktz8869/oppo.vcd --format steps > oppo.steps
cat oppo.steps
ledtrace encode ktz8869 --steps oppo.steps -o again.vcd
ledtrace decode captures/logs/dark-trace.txt
ledtrace decode captures/logs/dark-dump.txt
ledtrace decode captures/ktz8869/faults/nack.vcd --registers captures/logs/dark-dump.txt
printf 'i2cset -y 5 0x11 0x05 0x7f b\ni2cset -y 5 0x11 0x01 0x01 b\n' > try.sh
ledtrace decode try.sh
export SIGROKDECODE_DIR=decoders
sigrok-cli -i captures/ktd2801/linux.vcd -P ktd2801:ctrl=CTRL:r1=20 -A ktd2801=frame
sigrok-cli -i captures/ktz8869/boot.vcd -P i2c:scl=SCL:sda=SDA,ktz8869 -A ktz8869=bias
sigrok-cli -i captures/ktz8869/pins.vcd -B ktz8869_pins=jsonl -P ktz8869_pins:scl=SCL:sda=SDA:hwen=HWEN:pwm=PWM:enp=ENP:enn=ENN > sigrok.jsonl
ledtrace decode captures/ktz8869/pins.vcd --format jsonl | cmp - sigrok.jsonl && echo same
for file in captures/ktd2801/*.vcd; do sigrok-cli -i "$file" -P ktd2801:ctrl=CTRL -A ktd2801=error:warning | sed "s|^|$file: |"; done
python why.py
