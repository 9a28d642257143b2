// A host for KAC3303DN's serial interface, with times at random within the timing table. The
// datasheet's waveform is lost, so this shares the decoder's assumption of how a bit is sent.
`timescale 1ns / 100ps

module pulse_code_host (output reg en);
  integer seed;

  function real milliamps(input [3:0] code);
    case (code[3:1])
      3'b101: milliamps = 0.1 + 0.4 * code[0];
      3'b100: milliamps = 2.8 + 0.4 * code[0];
      3'b111: milliamps = 8.4 + 0.4 * code[0];
      3'b110: milliamps = 11.4 + 0.4 * code[0];
      3'b001: milliamps = 13.9 + 0.4 * code[0];
      3'b000: milliamps = 16.7 + 0.4 * code[0];
      3'b011: milliamps = 22.2 + 0.4 * code[0];
      3'b010: milliamps = 24.9 + 0.4 * code[0];
    endcase
  endfunction

  task send(input [3:0] code);
    integer i, slot, ack, trigger;
    begin
      en = 1;
      #($dist_uniform(seed, 30000, 200000));
      for (i = 3; i >= 0; i = i - 1) begin
        slot = $dist_uniform(seed, 6000, 10000);
        ack = $dist_uniform(seed, 1000, 3000);
        trigger = $dist_uniform(seed, 300, 2200);
        en = 0;
        if (code[i]) begin
          en <= #(ack) 1;
          en <= #(ack + trigger) 0;
        end
        #(slot) en = 1;
        #($dist_uniform(seed, 7000, 20000));
      end
      $display("code %0d", code);
      $display("current %f", milliamps(code));
    end
  endtask
endmodule

module bench;
  wire set;
  integer count;
  pulse_code_host host (set);

  initial begin
    if (!$value$plusargs("seed=%d", host.seed)) $fatal;
    $dumpfile("bench.vcd");
    $dumpvars;
    #10 host.en = 0;
    #1000000 $display("current 0");
    $display("current 16.7");  // on each enable
    for (count = 1; count <= 16; count = count + 1) host.send(7 * count);
    #2000000 $finish;
  end
endmodule
