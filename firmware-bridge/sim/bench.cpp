// Runs a Board in step with a host on standard input and output. Simulated time passes only inside a command.
//
// A command is a letter, a 64-bit float, a 32-bit length and that many bytes:
//   S  exchanges the bytes over SPI at the given clock      U  sends the bytes to the UART, then waits the given seconds
//   L  sets the laser's frequency, G the outside gate's     R  presses the reset button
// Its answer is 'D', the data-ready line, the first counted gate (64 bits), a length, and the bytes that came back.
// Before that, any number of 'N' each ask for the outcomes of the next 64 gates.
#include <cstdio>
#include <cstdlib>

#include "board.h"

namespace {

void take(void* target, size_t count) {
  if (std::fread(target, 1, count, stdin) != count) std::exit(0);
}

template <typename T>
void give(T value) {
  std::fwrite(&value, sizeof value, 1, stdout);
}

void exchange_spi(Board& board, double hertz, std::vector<uint8_t>& bytes) {
  const auto half = static_cast<int64_t>(0.5e12 / hertz);
  board.pins.spi_cs_n = 0;
  for (uint8_t& byte : bytes) {
    for (int bit = 0; bit < 8; ++bit) {
      board.pins.spi_mosi = byte >> 7;
      board.run(half);
      byte = byte << 1 | board.pins.spi_miso;
      board.pins.spi_sck = 1;
      board.run(half);
      board.pins.spi_sck = 0;
    }
  }
  board.run(half);
  board.pins.spi_cs_n = 1;
  board.run(2000 * Board::kNs);
}

void send_uart(Board& board, const std::vector<uint8_t>& bytes) {
  for (const uint8_t byte : bytes) {
    for (unsigned frame = 0x200 | byte << 1; frame != 0; frame >>= 1) {
      board.pins.uart_rx = frame & 1;
      board.run(Board::kUartBit);
    }
  }
}

}  // namespace

int main() {
  Board board;
  uint8_t outcomes[64];
  size_t used = sizeof outcomes;
  board.next_outcome = [&] {
    if (used == sizeof outcomes) {
      give('N');
      std::fflush(stdout);
      take(outcomes, sizeof outcomes);
      used = 0;
    }
    return outcomes[used++];
  };

  for (;;) {
    char command;
    double number;
    uint32_t length;
    take(&command, 1);
    take(&number, sizeof number);
    take(&length, sizeof length);
    std::vector<uint8_t> bytes(length);
    take(bytes.data(), length);

    if (command == 'S') exchange_spi(board, number, bytes);
    if (command == 'L') board.set_laser(number);
    if (command == 'G') board.set_outside_gate(number);
    if (command == 'U') {
      send_uart(board, bytes);
      board.run(static_cast<int64_t>(number * 1e12));
      bytes.swap(board.uart_received);
      board.uart_received.clear();
    }
    if (command == 'R') {
      board.pins.reset = 1;
      board.run(1000 * Board::kNs);
      board.pins.reset = 0;
    }

    give('D');
    give<uint8_t>(board.pins.data_ready);
    give(board.first_counted);
    give(static_cast<uint32_t>(bytes.size()));
    std::fwrite(bytes.data(), 1, bytes.size(), stdout);
    std::fflush(stdout);
  }
}
