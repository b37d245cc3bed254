// Turns the gates into the click stream's bytes, at most one for each gate; registers.vh gives the codes.
// After `clear` a stretch begins at gate 0. A stretch ends once the ring is `full`, and the next begins once it has
// `drained`. Neither looks at `clicked`, so the edges of a stretch say nothing about the clicks that follow them.
// `off` ends a stretch at once, with no mark. Gates must be at least 4 ticks apart.
`default_nettype none

module gap_encoder (
    input  wire       clk,
    input  wire       clear,
    input  wire       off,
    input  wire       done,
    input  wire       clicked,
    input  wire       full,
    input  wire       drained,
    output reg        put = 0,
    output reg  [7:0] code = 0
);
  `include "registers.vh"

  wire [47:0] number;
  gate_numberer numberer (.clk(clk), .clear(clear), .done(done), .number(number));

  // It is in a stretch, or announcing one with a gate's number, or neither.
  reg in_stretch = 0, announcing = 0;
  reg [6:0] gap = 1;
  reg [47:0] unsent = 0;
  reg [2:0] bytes_sent = 0;

  // What the next gate will do is decided in the ticks before it.
  // A stretch ends only straight after a byte, so that the mark needs no gap of its own.
  reg pauses = 0, resumes = 0, gap_is_longest = 0, last_byte = 0;
  always @(posedge clk) begin
    pauses         <= in_stretch && full && gap == 7'd1;
    resumes        <= !in_stretch && !announcing && drained;
    gap_is_longest <= gap == LONGEST_GAP[6:0];
    last_byte      <= bytes_sent == NUMBER_BYTES[2:0] - 3'd1;
  end

  wire ends_gap = in_stretch && (clicked || gap_is_longest);
  always @(posedge clk) begin
    put <= done && !off && (pauses || resumes || announcing || ends_gap);
    if (pauses) code <= CODE_PAUSE[7:0];
    else if (resumes) code <= CODE_RESUME[7:0];
    else if (announcing) code <= unsent[7:0];
    else if (clicked) code <= {1'b0, gap};
    else code <= CODE_EMPTY[7:0];

    if (clear || !in_stretch) gap <= 1;
    else if (done) gap <= ends_gap ? 7'd1 : gap + 7'd1;

    if (!announcing) {unsent, bytes_sent} <= {number, 3'd0};
    else if (done) {unsent, bytes_sent} <= {unsent >> 8, bytes_sent + 3'd1};

    if (off) {in_stretch, announcing} <= 2'b00;
    else if (clear) {in_stretch, announcing} <= 2'b10;
    else if (done && pauses) in_stretch <= 0;
    else if (done && resumes) announcing <= 1;
    else if (done && announcing && last_byte) {in_stretch, announcing} <= 2'b10;
  end
endmodule
