ledtrace decode captures/ktz8869/oppo.vcd
ledtrace decode captures/ktd2801/pwm.vcd --chip ktd2801 --option r1=13.3 --format csv
ledtrace decode - --format jsonl < captures/ktz8869/boot.vcd
ledtrace decode captures/ktd2801/pwm.vcd || echo "exit $?"
ledtrace plot captures/pulseview/ktz8869.sr -o boot.png
ledtrace encode ktd2801 detect code=128 wait=2ms off -o frame.vcd
ledtrace encode ktd3156b pwm=20kHz:25%:10ms -o pwm.sr --samplerate 24MHz --jitter 100ns --seed 7
ledtrace encode ktz8869 on bias=5.5V:-5.4V current=12.5mA read=0x00:0x2B -o boot.vcd
ledtrace encode kac3303dn code=3 --fault low-time -o bad.vcd
ledtrace decode bad.vcd
ledtrace decode captures/ktz8869/oppo.vcd --format steps > oppo.steps
cat oppo.steps
ledtrace encode ktz8869 --steps oppo.steps -o again.vcd
export SIGROKDECODE_DIR=decoders
sigrok-cli -i captures/ktd2801/linux.vcd -P ktd2801:ctrl=CTRL:r1=20 -A ktd2801=frame
sigrok-cli -i captures/ktz8869/boot.vcd -P i2c:scl=SCL:sda=SDA,ktz8869 -A ktz8869=bias
sigrok-cli -i captures/ktz8869/pins.vcd -P ktz8869_pins:scl=SCL:sda=SDA:hwen=HWEN:pwm=PWM \
    -B ktz8869_pins=jsonl
