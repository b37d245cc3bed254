// A UART with 8 data bits, no parity and one stop bit, at a sixteenth of `clk`. It has no flow control.
`default_nettype none

module uart_port (
    input  wire       clk,
    input  wire       rx,
    output reg        tx = 1,
    output wire [7:0] received,
    output reg        byte_done = 0,
    input  wire [7:0] to_send,
    input  wire       send,
    output reg        taken = 0
);
  wire level;
  synchronizer #(.IDLE(1'b1)) pin (.clk(clk), .outside(rx), .inside_level(level));

  // Each timer is {bit, tick}, and 0 at rest.
  reg [7:0] rx_time = 0, tx_time = 0, rx_bits = 0;
  reg [8:0] tx_bits = 9'h1FF;
  wire middle = rx_time[3:0] == 4'd7, at_stop = rx_time[7:4] == 4'd9;
  assign received = rx_bits;

  always @(posedge clk) begin
    byte_done <= middle && at_stop && level;
    if (middle && !at_stop) rx_bits <= {level, rx_bits[7:1]};
    if (middle && (at_stop || (rx_time[7:4] == 0 && level))) rx_time <= 0;
    else if (rx_time != 0 || !level) rx_time <= rx_time + 8'd1;

    taken <= tx_time == 0 && send;
    if (tx_time == 0 && send) {tx_bits, tx} <= {1'b1, to_send, 1'b0};
    else if (tx_time[3:0] == 0) {tx_bits, tx} <= {1'b1, tx_bits};
    if (tx_time == 8'd159) tx_time <= 0;
    else if (tx_time != 0 || send) tx_time <= tx_time + 8'd1;
  end
endmodule
