// A ring of 65,536 bytes that holds each click's gate. As with the records, the host reads by address and frees by
// moving `tail`, so a lost reply loses nothing. `host_address` counts words from the one that holds the tail.
// The stream pauses when `limit` pages of 256 bytes wait, and resumes at a quarter of that. A limit of 0 turns it off.
// It passes the limit by a few bytes at most, so the ring cannot overflow.
// `word` follows `host_address` within 6 ticks.
`default_nettype none

module click_stream (
    input  wire        clk,
    input  wire        run,
    input  wire [ 7:0] limit,
    input  wire        done,
    input  wire        clicked,
    input  wire        free,
    input  wire [15:0] new_tail,
    input  wire [11:0] host_address,
    output reg  [31:0] word = 0,
    output reg  [15:0] head = 0,
    output reg  [15:0] tail = 0
);
  wire put;
  wire [7:0] code;
  reg stopped = 0, off = 0, full = 0, drained = 0;
  gap_encoder encoder (
      .clk(clk), .clear(stopped), .off(off), .done(done), .clicked(clicked), .full(full), .drained(drained),
      .put(put), .code(code));

  // The ring is emptied by a start and not by a stop, so that a reset cannot move what the host is reading.
  reg starting = 0;
  /* verilator lint_off UNUSEDSIGNAL */
  reg [15:0] level = 0;
  /* verilator lint_on UNUSEDSIGNAL */
  wire [7:0] pages = level[15:8];
  always @(posedge clk) begin
    stopped  <= !run;
    starting <= run && stopped;
    if (starting) head <= 0;
    else if (put) head <= head + 16'd1;
    if (starting) tail <= 0;
    else if (free) tail <= new_tail;

    level   <= head - tail;
    off     <= limit == 0;
    full    <= pages >= limit;
    drained <= pages <= limit >> 2;
  end

  // Two SPRAMs, which have one port. A write takes it for a tick, and the host's word is read in all the others.
  (* ram_style = "huge" *) reg [31:0] memory[0:16383];
  reg [31:0] stored;
  reg [13:0] host_place = 0, place = 0;
  reg [7:0] to_write = 0;
  reg [3:0] lanes = 0;
  reg writing = 0, was_read = 0;
  integer lane;
  always @(posedge clk) begin
    host_place <= tail[15:2] + {2'd0, host_address};
    place      <= put ? head[15:2] : host_place;
    writing    <= put;
    to_write   <= code;
    lanes      <= 4'd1 << head[1:0];

    if (writing) begin
      for (lane = 0; lane < 4; lane = lane + 1) if (lanes[lane]) memory[place][8*lane+:8] <= to_write;
    end else stored <= memory[place];

    was_read <= !writing;
    if (was_read) word <= stored;
  end
endmodule
