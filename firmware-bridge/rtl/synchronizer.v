// Clock crossing: levels from outside, two ticks late. The bits are independent; it is not for a bus.
`default_nettype none

module synchronizer #(
    parameter WIDTH = 1,
    parameter [WIDTH-1:0] IDLE = 0
) (
    input  wire             clk,
    input  wire [WIDTH-1:0] outside,
    output reg  [WIDTH-1:0] inside_level = IDLE
);
  reg [WIDTH-1:0] first = IDLE;
  always @(posedge clk) {inside_level, first} <= {first, outside};
endmodule
