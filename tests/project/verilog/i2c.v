// A KTZ8869, from its datasheet, and a host on an open-drain bus. There are no pull-ups, so a high
// is z in the dump. The target stretches the clock, and prints what it does.
`timescale 1ns / 1ns

module ktz8869 #(parameter STRETCHES = 1) (inout scl, inout sda, input hwen);
  reg [7:0] registers[0:8'h15];
  reg [7:0] shift, pointer;
  reg [3:0] low_bits;
  reg [5:0] outp, outn;
  reg linear, pull_sda = 0, pull_scl = 0, reading, acked;
  integer seed = 1, clocks, bytes;
  reg listening = 0;
  wire clock = scl !== 0, data = sda !== 0;
  assign sda = pull_sda ? 1'b0 : 1'bz;
  assign scl = pull_scl ? 1'b0 : 1'bz;

  task reset;  // Table 5
    begin
      {registers[8'h00], registers[8'h01], registers[8'h02], registers[8'h03]} = 32'h2B_00_FA_8D;
      {registers[8'h04], registers[8'h05], registers[8'h08], registers[8'h09]} = 32'h0F_FF_FF_18;
      {registers[8'h0A], registers[8'h0B], registers[8'h0C], registers[8'h0D]} = 32'h11_00_28_1E;
      {registers[8'h0E], registers[8'h0F], registers[8'h10], registers[8'h11]} = 32'h1C_00_00_77;
      {registers[8'h12], registers[8'h13], registers[8'h14], registers[8'h15]} = 32'h00_00_44_F8;
      {low_bits, linear, outp, outn} = {4'hF, 1'b1, 6'h1E, 6'h1C};
    end
  endtask

  function real volts(input [5:0] code, input real most);
    volts = 4 + 0.05 * code > most ? most : 4 + 0.05 * code;
  endfunction

  task show;
    real full, share;
    integer code;
    reg p, n;
    begin
      code = {registers[8'h05], low_bits};
      full = registers[8'h11][3] ? 5.74 + 0.86 * registers[8'h15][7:3]
                                 : 5.2 + 0.8 * registers[8'h15][7:3];
      if (linear) share = (code + 1) / 4096.0;
      else if (code <= 343) share = (code + 216) / 131162.0;
      else share = $pow(code / 4095.0, 2.2);
      if (!registers[8'h01][0] || registers[8'h08] == 0 || code == 0) share = 0;
      $display("current %f", full * share);
      {p, n} = registers[8'h09][7] ? registers[8'h09][2:1] : 2'b00;
      $display("bias %f %f %f", p || n ? volts(registers[8'h0C], 6.6) : 0.0,
               p ? volts(outp, 6.3) : 0.0, n ? -volts(outn, 6.3) : 0.0);
    end
  endtask

  task store;
    begin
      $display("write %0d %0d", pointer, shift);
      registers[pointer] = shift;
      if (pointer == 8'h05) {low_bits, linear} = {registers[8'h04][3:0], registers[8'h02][3]};
      if (pointer == 8'h09) {outp, outn} = {registers[8'h0D][5:0], registers[8'h0E][5:0]};
      if (pointer == 8'h01 && shift[7]) reset;
      show;
      pointer = pointer + 1;
    end
  endtask

  always @(hwen) begin
    reset;
    show;
  end
  always @(negedge data) if (clock) {listening, clocks, bytes, reading} = {hwen, 32'd0, 32'd0, 1'b0};
  always @(posedge data) if (clock) listening = 0;
  always @(posedge clock) if (listening) begin
    clocks = clocks + 1;
    if (clocks == 9) acked = !data;
    else if (!reading) shift = {shift[6:0], data};
  end
  always @(negedge clock) if (listening) begin
    #300;
    if (clocks == 8) begin
      if (reading) pointer = pointer + 1;
      else if (bytes == 0) {listening, reading} = {shift[7:1] == 7'b0010001, shift[0]};
      else if (bytes == 1) pointer = shift;
      else store;
      pull_sda = listening && (bytes == 0 || !reading);
    end else begin
      if (clocks == 9) {clocks, bytes, listening} = {32'd0, bytes + 32'd1, acked};
      pull_sda = listening && reading && !registers[pointer][7 - clocks];
      if (STRETCHES && clocks == 0 && $dist_uniform(seed, 0, 3) == 0) begin
        pull_scl = 1;
        #($dist_uniform(seed, 2000, 60000)) pull_scl = 0;
      end
    end
  end
endmodule

module i2c_host (inout scl, inout sda);
  reg pull_scl, pull_sda, sampled;
  integer seed;
  assign scl = pull_scl ? 1'b0 : 1'bz;
  assign sda = pull_sda ? 1'b0 : 1'bz;

  task clock(input level);
    begin
      pull_scl = 1;
      #($dist_uniform(seed, 50, 900)) pull_sda = !level;
      #($dist_uniform(seed, 1750, 4000)) pull_scl = 0;
      wait (scl !== 0) #($dist_uniform(seed, 700, 4000)) sampled = sda !== 0;
    end
  endtask

  task send(input [7:0] value);
    integer i;
    for (i = 7; i >= -1; i = i - 1) clock(i < 0 || value[i]);
  endtask

  task start(input [6:0] address, input read);
    begin
      pull_sda = 1;
      #($dist_uniform(seed, 100, 4000)) send({address, read});
    end
  endtask

  task stop;
    begin
      clock(0);
      pull_sda = 0;
      #($dist_uniform(seed, 1300, 30000));
    end
  endtask

  task write(input [6:0] address, input [7:0] register, input integer count, input [23:0] values);
    begin
      start(address, 0);
      send(register);
      for (count = count - 1; count >= 0; count = count - 1) send(values[8*count+:8]);
      stop;
    end
  endtask

  task read(input [7:0] register, input integer count);
    reg [7:0] value;
    begin
      start(7'h11, 0);
      send(register);
      if ($random(seed) & 1) stop;
      else clock(1);
      start(7'h11, 1);
      for (count = count - 1; count >= 0; count = count - 1) begin
        repeat (8) begin
          clock(1);
          value = {value[6:0], sampled};
        end
        clock(count == 0);
        $display("read %0d %0d", register, value);
        register = register + 1;
      end
      stop;
    end
  endtask
endmodule

module bench;
  wire scl, sda;
  reg hwen;
  reg [23:0] any;
  i2c_host host (scl, sda);
  ktz8869 driver (scl, sda, hwen);

  initial begin
    if (!$value$plusargs("seed=%d", host.seed)) $fatal;
    $dumpfile("bench.vcd");
    $dumpvars;
    #50 {host.pull_scl, host.pull_sda, hwen} = 0;
    repeat (2) begin
      #100000 hwen = 1;
      #100000 host.read(8'h00, 6);
      host.read(8'h08, 14);
      repeat (60) begin
        any = $random(host.seed);
        case ($dist_uniform(host.seed, 0, 10))
          0: host.write(7'h11, 8'h01, 1, any[3:0] == 0 ? 8'h80 : any[3:0] != 1);
          1: host.write(7'h11, 8'h02, 1, any & 8'hFE);
          2: host.write(7'h11, 8'h04, 2, any & 16'h0FFF);
          3: host.write(7'h11, 8'h04, 1, any & 8'h0F);
          4: host.write(7'h11, 8'h05, 1, any[8] ? any : any & 8'h1F);
          5: host.write(7'h11, 8'h09, 1, any & 8'hDE);
          6: host.write(7'h11, 8'h0C, 3, any & 24'h3F3F3F);
          7: host.write(7'h11, 8'h11, 1, any | 8'h30);
          8: host.write(7'h11, 8'h14, 2, any);
          9: host.write(7'h50, any[23:16], 2, any);  // nobody is there
          10: host.read(any[0] ? 8'h01 : 8'h0C, 4);
        endcase
      end
      hwen = 0;
    end
    #100000 $finish;
  end
endmodule
