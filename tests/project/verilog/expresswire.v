// An ExpressWire host, from the KTD2801 datasheet. It drives bit 2 of a GPIO port that is first
// unknown and then floating, and picks every time at random within the timing table.
`timescale 1ns / 1ns

module expresswire_host (output reg ctrl);
  localparam US = 1000;
  integer seed;

  task hold(input level, input integer least, input integer most);
    begin
      ctrl = level;
      #($dist_uniform(seed, least, most));
    end
  endtask

  task detect;
    begin
      hold(1, 140 * US, 300 * US);
      hold(0, 260 * US, 500 * US);
      $display("mode expresswire");
    end
  endtask

  task send(input [7:0] code);
    integer i, brief;
    begin
      hold(1, 2 * US, 100 * US);
      for (i = 7; i >= 0; i = i - 1) begin
        brief = $dist_uniform(seed, 2 * US, 64 * US);
        if (code[i]) begin
          hold(0, brief, brief);
          hold(1, 2 * brief, 128 * US);
        end else begin
          hold(0, 2 * brief, 128 * US);
          hold(1, brief, brief);
        end
      end
      hold(0, 2 * US, 64 * US);
      hold(1, 350 * US, 900 * US);
      $display("code %0d", code);
      $display("current %f", (code + 1) * 200.0 / 256 / 10);
    end
  endtask

  task shut_down;  // by letting go: the chip's pull-down takes the pin low
    begin
      hold(1'bz, 2500 * US, 4000 * US);
      $display("mode shutdown");
      $display("current 0");
    end
  endtask
endmodule

module bench;
  wire [3:0] gpio;
  assign {gpio[3], gpio[1:0]} = 3'bx1z;
  expresswire_host host (gpio[2]);

  initial begin
    if (!$value$plusargs("seed=%d", host.seed)) $fatal;
    $dumpfile("bench.vcd");
    $dumpvars;
    #100 host.shut_down;
    repeat (3) begin
      host.detect;
      repeat (12) host.send($random(host.seed));
      host.shut_down;
    end
    #100000 $finish;
  end
endmodule
