// A timer that counts to 200 at 4 MHz, so 20 kHz, whose compare value changes between cycles.
`timescale 1ns / 1ps

module timer (input clock, input reset, input [7:0] compare, output reg out);
  reg [7:0] count, shadow;
  always @(posedge clock) begin
    count <= reset || count == 199 ? 0 : count + 1;
    if (reset || count == 199) shadow <= compare;
    out <= !reset && count < shadow;
  end
endmodule

module bench;
  reg clock = 0, reset = 1;
  reg [7:0] compare;
  wire pwm;
  integer seed, step;
  timer backlight (clock, reset, compare, pwm);
  always #125 clock = !clock;

  initial begin
    if (!$value$plusargs("seed=%d", seed)) $fatal;
    $dumpfile("bench.vcd");
    $dumpvars;
    for (step = 0; step < 6; step = step + 1) begin
      compare = 10 + 30 * (5 * step % 6) + $dist_uniform(seed, 0, 25);
      $display("duty %f", compare / 200.0);
      if (reset) #1000 reset = 0;
      #500000;
    end
    #100000 $finish;
  end
endmodule
