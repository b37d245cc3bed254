// An SPI target in mode 0, most significant bit first, sampled by `clk`: SCK may be at most an eighth of it.
// It takes the next byte to send at the end of each byte, and keeps it across chip selects.
`default_nettype none

module spi_port (
    input  wire       clk,
    input  wire       sck,
    input  wire       cs_n,
    input  wire       mosi,
    output wire       miso,
    output reg  [7:0] received = 0,
    output reg        byte_done = 0,
    input  wire [7:0] to_send
);
  wire clock, deselected, data;
  synchronizer #(.WIDTH(3), .IDLE(3'b010)) pins (
      .clk(clk), .outside({sck, cs_n, mosi}), .inside_level({clock, deselected, data}));

  reg [7:0] sending = 0;
  reg [2:0] bit_count = 0;
  reg clock_before = 0;
  wire rising = clock && !clock_before && !deselected;
  assign miso = sending[7];

  // MISO moves on just after the host has sampled it, which leaves the wire most of a period to settle.
  always @(posedge clk) begin
    clock_before <= clock;
    byte_done    <= rising && &bit_count;
    if (deselected) bit_count <= 0;
    if (rising) begin
      bit_count <= bit_count + 3'd1;
      received  <= {received[6:0], data};
      sending   <= &bit_count ? to_send : {sending[6:0], 1'b0};
    end
  end
endmodule
