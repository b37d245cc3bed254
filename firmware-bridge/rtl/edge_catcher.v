// Clock crossing: one strobe in `clk` for each rising edge of `signal`, however short or long the pulse.
// The strobe comes 3 to 4 ticks late. Two edges within one tick cancel.
`default_nettype none

module edge_catcher (
    input  wire clk,
    input  wire signal,
    output reg  strobe = 0
);
  reg toggle = 0;
  always @(posedge signal) toggle <= !toggle;

  reg [2:0] seen = 0;
  always @(posedge clk) begin
    seen   <= {seen[1:0], toggle};
    strobe <= seen[2] != seen[1];
  end
endmodule
