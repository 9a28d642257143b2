// Plays the host's side of a split waveform into the target of i2c.v, as a pattern generator would.
// At each rise of SCL it prints what the target drives on SDA, and what the waveform expects.
`timescale 1ns / 1ns

module player;
  reg hwen = 0, clock = 1, host = 1, chip = 1;
  reg [3:0] levels;
  integer file, at;
  wire scl = clock;
  wire sda = host ? 1'bz : 1'b0;
`ifdef TARGET
  ktz8869 #(.STRETCHES(0)) target (scl, sda, hwen);
  wire driven = !target.pull_sda;
`else
  wire driven = 1;
`endif

  always @(posedge clock) $display("clock %b %b", driven, chip);

  initial begin
    file = $fopen("levels.txt", "r");
    while ($fscanf(file, "%d %b", at, levels) == 2) #(at - $time) {hwen, clock, host, chip} = levels;
    #1000 $finish;
  end
endmodule
