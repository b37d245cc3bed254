// The frames, the same on SPI and UART. Numbers are little-endian, and the CRC is zlib's CRC-32 of all before it.
//   request  A5, tag, address (2; the top bit asks for a write), value or number of words (4), CRC
//   reply    5A, tag, the words, CRC
// A bad request gets no reply. Twelve zero bytes end any partial one, and a good one cuts short the reply before it.
// Bytes must be 16 ticks apart, and `word` must follow `address` within 12.
`default_nettype none

module host_link (
    input  wire        clk,
    input  wire        reset,
    input  wire [ 7:0] received,
    input  wire        receive,
    output wire [ 7:0] to_send,
    output wire        sending,
    input  wire        sent,
    output reg         accepted = 0,
    output reg  [14:0] address = 0,
    output reg         write = 0,
    output wire [31:0] value,
    input  wire [31:0] word
);
  function [31:0] crc_after(input [31:0] crc, input [7:0] data);
    integer i;
    begin
      crc_after = crc ^ {24'd0, data};
      for (i = 0; i < 8; i = i + 1) crc_after = (crc_after >> 1) ^ (crc_after[0] ? 32'hEDB88320 : 32'd0);
    end
  endfunction

  localparam [31:0] RESIDUE = 32'hDEBB20E3;
  reg [55:0] request = 0;
  reg [31:0] rx_crc = 0;
  reg [3:0] position = 0;
  assign value = request[55:24];

  always @(posedge clk) begin
    accepted <= position == 4'd12 && rx_crc == RESIDUE;
    if (reset || position == 4'd12) position <= 0;
    else if (receive && (position != 0 || received == 8'hA5)) position <= position + 4'd1;
    if (receive && position != 0 && position < 4'd8) request <= {received, request[55:8]};
    if (receive) rx_crc <= crc_after(rx_crc, received);
    else if (position == 0) rx_crc <= 32'hFFFFFFFF;
  end

  reg [31:0] bytes = 0, tx_crc = 0;
  reg [11:0] words_left = 0;
  reg [1:0] bytes_left = 0;
  reg in_body = 0, in_crc = 0, no_words = 0, advance = 0;
  assign sending = in_body || in_crc;
  assign to_send = in_crc ? ~tx_crc[7:0] : in_body ? bytes[7:0] : 8'd0;

  always @(posedge clk) begin
    write    <= accepted && request[23];
    no_words <= words_left == 0;
    // It enables a hundred flip-flops, which leaves no time for logic before them.
    advance  <= sent && sending && !accepted;
    if (reset) {in_body, in_crc} <= 0;
    else if (accepted) begin
      {in_body, in_crc, bytes_left, tx_crc} <= {2'b10, 2'd1, 32'hFFFFFFFF};
      bytes      <= {16'd0, request[7:0], 8'h5A};
      address    <= request[22:8];
      words_left <= request[23] ? 12'd0 : value[11:0];
    end else if (advance) begin
      tx_crc     <= in_crc ? tx_crc >> 8 : crc_after(tx_crc, bytes[7:0]);
      bytes_left <= bytes_left - 2'd1;
      bytes      <= bytes_left == 0 ? word : bytes >> 8;
      if (bytes_left == 0) begin
        {in_body, in_crc} <= {in_body && !no_words, in_body && no_words};
        address    <= address + 15'd1;
        words_left <= words_left - 12'd1;
      end
    end
  end
endmodule
