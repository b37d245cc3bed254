// A ring of 8-word records. The host reads by address and frees by moving `tail`, so a lost reply loses nothing and a
// repeated request frees nothing twice.
// A record that finds the ring full is dropped whole, and sets `overflow` until `clear`.
// After `push` it asks for the words by `word_index`, and takes each one tick later.
`default_nettype none

module record_fifo #(
    parameter BITS  = 8,
    parameter WIDTH = 32
) (
    input  wire             clk,
    input  wire             clear,
    input  wire             push,
    output reg  [      2:0] word_index = 0,
    input  wire [WIDTH-1:0] word_in,
    input  wire             free,
    input  wire [   BITS:0] new_tail,
    input  wire [ BITS+2:0] host_address,
    output reg  [WIDTH-1:0] word = 0,
    output reg  [   BITS:0] head = 0,
    output reg  [   BITS:0] tail = 0,
    output reg              overflow = 0
);
  (* no_rw_check *) reg [WIDTH-1:0] memory[0:(8<<BITS)-1];
  reg asking = 0, writing = 0, has_room = 0, asked = 0, may_free = 0;
  reg [2:0] write_index = 0;
  reg [BITS:0] asked_tail = 0, checked_tail = 0, freed = 0, held = 0;
  wire [BITS:0] level = head - tail;
  wire full = head == {!tail[BITS], tail[BITS-1:0]};

  always @(posedge clk) begin
    word <= memory[host_address];
    if (writing) memory[{head[BITS-1:0], write_index}] <= word_in;

    {writing, write_index} <= {asking, word_index};
    if (asking) {asking, word_index} <= {word_index != 3'd7, word_index + 3'd1};
    has_room <= !full && !push && !asking && !writing;
    if (push && !has_room) overflow <= 1;
    else if (push) asking <= 1;
    if (writing && write_index == 3'd7) head <= head + 1'b1;

    {asked, asked_tail, freed, held} <= {free && !asked && !may_free, new_tail, new_tail - tail, level};
    {may_free, checked_tail} <= {asked && freed <= held, asked_tail};
    if (may_free) tail <= checked_tail;
    if (clear) {head, tail, overflow, asking, writing, word_index, asked, may_free} <= 0;
  end

`ifdef PROVE_FIFO
  // `host_address` is free, so what holds for it holds for every word.
  wire [BITS:0] checked = checked_tail - tail, wanted = asked_tail - tail;
  wire [BITS-1:0] place = host_address[BITS+2:3] - tail[BITS-1:0];
  wire stored = place < level;
  wire [WIDTH-1:0] content = memory[host_address];
  reg past_valid = 0;
  always @(posedge clk) begin
    past_valid <= 1;
    assert (level <= 1 << BITS);
    if (asked) assert (!may_free && freed == wanted && held <= level);
    if (may_free) assert (checked <= level);
    if (asking || writing || has_room) assert (!full);
    if (has_room) assert (!asking && !writing);
    assert (asking ? writing == (word_index != 0) : word_index == 0);
    if (writing) assert (write_index == word_index - 3'd1);
    if (past_valid && !$past(clear)) begin
      // A stored word never changes; a record appears only when its last word is in; none is dropped in silence.
      if ($past(stored) && $stable(host_address)) assert ($stable(content));
      if (!$stable(head)) assert ($past(writing && write_index == 7));
      if ($past(push)) assert (overflow || (asking && word_index == 0));
    end
  end
`endif
endmodule
