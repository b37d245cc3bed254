// Divides `clk` by wrap_at + 2. In each period `sync` is high for one cycle, and `gate` from `rise` to `fall`
// cycles later. The three numbers may come from another clock, and must not change while `enable` is high.
`default_nettype none

module prescaler (
    input  wire       clk,
    input  wire       enable,
    input  wire [9:0] wrap_at,
    input  wire [9:0] rise,
    input  wire [9:0] fall,
    output reg        gate = 0,
    output reg        sync = 0
);
  reg [9:0] count = 0;
  reg [1:0] wrapping = 0, rising = 0, falling = 0, starting = 0;

  // A whole comparison is too slow for 90 MHz on an UP5K. Each is registered in two halves, and its first level is
  // kept apart so that synthesis cannot make it deeper than two.
  function [4:0] pairs(input [9:0] a, input [9:0] b);
    pairs = {a[9:8] == b[9:8], a[7:6] == b[7:6], a[5:4] == b[5:4], a[3:2] == b[3:2], a[1:0] == b[1:0]};
  endfunction
  (* keep *) wire [4:0] at_wrap, at_rise, at_fall;
  assign {at_wrap, at_rise, at_fall} = {pairs(count, wrap_at), pairs(count, rise), pairs(count, fall)};

  always @(posedge clk) begin
    count    <= !enable || &wrapping ? 10'd0 : count + 10'd1;
    wrapping <= {&at_wrap[4:2], enable && &at_wrap[1:0]};
    rising   <= {&at_rise[4:2], enable && &at_rise[1:0]};
    falling  <= {&at_fall[4:2], &at_fall[1:0]};
    starting <= {count[9:3] == 0, enable && count[2:0] == 0};
    gate     <= enable && (&rising || (gate && !(&falling)));
    sync     <= &starting;
  end

`ifdef PROVE_PRESCALER
  wire [10:0] period = wrap_at + 11'd2;
  reg [10:0] since_rise = 0;
  reg past_valid = 0, has_risen = 0;
  wire [10:0] after_rise = count > rise ? count - rise - 11'd1 : count + period - rise - 11'd1;
  wire [10:0] width = fall > rise ? fall - rise : fall + period - rise;

  always @(posedge clk) begin
    past_valid <= 1;
    since_rise <= &rising ? 11'd1 : since_rise + 11'd1;
    has_risen  <= enable && (has_risen || &rising);
    assume (period <= 1024 && rise < period && fall < period && rise != fall);
    if (past_valid && $past(enable)) assume ($stable(wrap_at) && $stable(rise) && $stable(fall));

    assert (count < period);
    assert (&wrapping == (count == period - 1));
    if (past_valid && $past(enable)) assert (&rising == (after_rise == 0) && &falling == (after_rise == width));
    if (has_risen) assert (since_rise == (after_rise == 0 ? period : after_rise));

    // What the detector sees: a gate of exactly the width, exactly once a period.
    assert (gate == (has_risen && since_rise <= width));
    if (has_risen) assert (&rising == (since_rise == period));
  end
`endif
endmodule
