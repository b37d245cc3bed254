// The Verilated bridge with what is wired to it: its clock, a laser, an outside gate, and a detector that plays a given train.
// Time is in picoseconds. The clocks are unrelated, and all but the board's own have jitter.
#pragma once
#include <algorithm>
#include <cstdint>
#include <functional>
#include <map>
#include <random>
#include <vector>

#include "Vbridge.h"

class Board {
 public:
  // What the detector does at one gate.
  static constexpr uint8_t kClick = 1, kStray = 2, kLong = 4;
  static constexpr int64_t kNever = INT64_MAX, kNs = 1000, kUartBit = 333'333;

  Vbridge pins;
  std::function<uint8_t()> next_outcome;
  std::vector<uint8_t> uart_received;
  int64_t now = 0;
  // The number of the gate that counting last began with.
  int64_t first_counted = -1;

  Board() {
    pins.spi_cs_n = pins.uart_rx = 1;
    pins.eval();
  }

  void set_laser(double hertz) { laser_.start(hertz, now); }
  void set_outside_gate(double hertz) { outside_.start(hertz, now); }

  void run(int64_t duration) {
    for (const int64_t end = now + duration;;) {
      const int64_t pulse = pulse_edges_.empty() ? kNever : pulse_edges_.begin()->first;
      now = std::min({clock_.due, laser_.due, outside_.due, pulse, uart_due_, end});
      if (now == clock_.due) pins.clk = clock_.flip(0);
      if (now == laser_.due) pins.laser = laser_.flip(jitter(50));
      if (now == outside_.due) pins.gate_in = outside_.flip(jitter(500));
      if (now == pulse) {
        pins.pulse = (pulses_high_ += pulse_edges_.begin()->second) > 0;
        pulse_edges_.erase(pulse_edges_.begin());
      }
      pins.eval();
      watch_gate();
      watch_uart();
      if (now == end) return;
    }
  }

 private:
  struct Clock {
    double half_period = 0, ideal = 0;
    int64_t due = kNever;
    bool level = false;

    void start(double hertz, int64_t from) {
      half_period = hertz > 0 ? 0.5e12 / hertz : 0;
      ideal = from + half_period;
      due = hertz > 0 ? static_cast<int64_t>(ideal) : kNever;
    }
    bool flip(int64_t jitter) {
      due = static_cast<int64_t>(ideal += half_period) + jitter;
      return level = !level;
    }
  };

  int64_t jitter(int64_t most) { return static_cast<int64_t>(random_() % (2 * most + 1)) - most; }

  void add_pulse(int64_t start, int64_t length) {
    pulse_edges_.emplace(start, 1);
    pulse_edges_.emplace(start + length, -1);
  }

  // A click comes 42 ns, two ticks, after its gate, and lasts 20 ns or one and a half gate periods.
  // A stray comes at 107 ns, after the fifth tick.
  void watch_gate() {
    const bool gate = pins.gate_out || (outside_.due != kNever && pins.gate_in);
    if (gate && !gate_) {
      const uint8_t outcome = next_outcome();
      if (outcome & kClick) add_pulse(now + 42 * kNs + jitter(3 * kNs), outcome & kLong ? (now - last_gate_) * 3 / 2 : 20 * kNs);
      if (outcome & kStray) add_pulse(now + 107 * kNs + jitter(kNs), 5 * kNs);
      last_gate_ = now;
      ++gates_;
    }
    // The bridge takes over 60 ns to notice a gate, so a younger one is not the one that it began with.
    if (pins.counting && !counting_) first_counted = gates_ - (now - last_gate_ < 60 * kNs ? 2 : 1);
    gate_ = gate;
    counting_ = pins.counting;
  }

  void watch_uart() {
    if (uart_due_ == kNever && !pins.uart_tx) {
      uart_due_ = now + kUartBit * 3 / 2;
      uart_bits_ = 0;
    } else if (now == uart_due_ && uart_bits_++ < 8) {
      uart_byte_ = uart_byte_ >> 1 | pins.uart_tx << 7;
      uart_due_ += kUartBit;
    } else if (now == uart_due_) {
      uart_received.push_back(uart_byte_);
      uart_due_ = kNever;
    }
  }

  // The board's crystal is 23 ppm fast.
  Clock clock_{0.5e12 / 48'001'104, 0, 0}, laser_, outside_;
  std::minstd_rand random_{1};
  std::multimap<int64_t, int> pulse_edges_;
  int64_t gates_ = 0, last_gate_ = 0, uart_due_ = kNever;
  int pulses_high_ = 0, uart_bits_ = 0;
  uint8_t uart_byte_ = 0;
  bool gate_ = false, counting_ = false;
};
