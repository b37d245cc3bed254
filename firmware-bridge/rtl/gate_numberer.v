// Numbers the gates from 0, modulo 2^48. `number` is that of the gate that `done` reports.
// It counts in two halves, since one carry chain would be too slow. `done` must not come in two ticks running.
`default_nettype none

module gate_numberer (
    input  wire        clk,
    input  wire        clear,
    input  wire        done,
    output wire [47:0] number
);
  reg [23:0] low = 0, high = 0;
  reg carries = 0;
  assign number = {high, low};

  always @(posedge clk) begin
    carries <= &low && !clear;
    if (clear) low <= 0;
    else if (done) low <= low + 24'd1;
    if (clear) high <= 0;
    else if (done && carries) high <= high + 24'd1;
  end

`ifdef PROVE_NUMBERER
  reg [47:0] truth = 0;
  reg just_done = 0;
  always @(posedge clk) begin
    just_done <= done;
    truth <= clear ? 0 : truth + done;
    assume (!(done && just_done));
    assert (number == truth);
    if (!just_done) assert (carries == &low);
  end
`endif
endmodule
