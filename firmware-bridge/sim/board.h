// The Verilated bridge with what is wired to it: its clock, a laser, an outside gate, and a detector that plays a
// given train. Time is in picoseconds. The clocks are unrelated, and all but the board's own have jitter.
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
  static constexpr uint8_t kClick = 1;
  static constexpr uint8_t kStray = 2;
  static constexpr uint8_t kLong = 4;

  static constexpr int64_t kNever = INT64_MAX;
  static constexpr int64_t kNs = 1000;
  static constexpr double kSecond = 1e12;
  static constexpr int64_t kUartBit = 333'333;

  Vbridge pins;
  std::function<uint8_t()> next_outcome;
  std::vector<uint8_t> uart_received;
  int64_t now = 0;
  // The number of the gate that counting last began with.
  int64_t first_counted = -1;

  Board() {
    pins.spi_cs_n = 1;
    pins.uart_rx = 1;
    pins.eval();
  }

  void set_laser(double hertz) { laser_.start(hertz, now); }
  void set_outside_gate(double hertz) { outside_.start(hertz, now); }

  // Steps from one edge of any input to the next.
  void run(int64_t duration) {
    const int64_t end = now + duration;
    do {
      const int64_t pulse_due = pulse_edges_.empty() ? kNever : pulse_edges_.begin()->first;
      now = std::min({clock_.due, laser_.due, outside_.due, pulse_due, uart_due_, end});
      if (now == clock_.due) pins.clk = clock_.flip(0);
      if (now == laser_.due) pins.laser = laser_.flip(jitter(kLaserJitter));
      if (now == outside_.due) pins.gate_in = outside_.flip(jitter(kOutsideJitter));
      if (now == pulse_due) play_pulse_edge();
      pins.eval();
      watch_gate();
      watch_counting();
      watch_uart();
    } while (now != end);
  }

 private:
  // The board's crystal is 23 ppm fast.
  static constexpr double kCrystalHz = 48'001'104;
  static constexpr int64_t kLaserJitter = 50;
  static constexpr int64_t kOutsideJitter = 500;

  struct Clock {
    double half_period = 0;
    // When the next edge would come without jitter.
    double ideal = 0;
    int64_t due = kNever;
    bool level = false;

    void start(double hertz, int64_t from) {
      half_period = hertz > 0 ? 0.5 * kSecond / hertz : 0;
      ideal = from + half_period;
      due = hertz > 0 ? static_cast<int64_t>(ideal) : kNever;
    }

    bool flip(int64_t jitter) {
      ideal += half_period;
      due = static_cast<int64_t>(ideal) + jitter;
      level = !level;
      return level;
    }
  };

  int64_t jitter(int64_t most) { return static_cast<int64_t>(random_() % (2 * most + 1)) - most; }

  void add_pulse(int64_t start, int64_t length) {
    pulse_edges_.emplace(start, 1);
    pulse_edges_.emplace(start + length, -1);
  }

  // Pulses may overlap, and the line is high while any of them lasts.
  void play_pulse_edge() {
    const auto edge = pulse_edges_.begin();
    pulses_high_ += edge->second;
    pins.pulse = pulses_high_ > 0;
    pulse_edges_.erase(edge);
  }

  // A click comes 42 ns, two ticks, after its gate, and lasts 20 ns or one and a half gate periods.
  // A stray comes at 107 ns, after the fifth tick.
  void answer_gate(uint8_t outcome) {
    if (outcome & kClick) {
      const int64_t gate_period = now - last_gate_;
      const int64_t length = (outcome & kLong) ? gate_period * 3 / 2 : 20 * kNs;
      add_pulse(now + 42 * kNs + jitter(3 * kNs), length);
    }
    if (outcome & kStray) add_pulse(now + 107 * kNs + jitter(kNs), 5 * kNs);
  }

  void watch_gate() {
    const bool gate = pins.gate_out || (outside_.due != kNever && pins.gate_in);
    if (gate && !gate_) {
      answer_gate(next_outcome());
      last_gate_ = now;
      ++gates_;
    }
    gate_ = gate;
  }

  void watch_counting() {
    if (pins.counting && !counting_) {
      // The bridge takes over 60 ns to notice a gate, so a younger one is not the one that it began with.
      const bool too_young = now - last_gate_ < 60 * kNs;
      const int64_t latest = gates_ - 1;
      first_counted = too_young ? latest - 1 : latest;
    }
    counting_ = pins.counting;
  }

  // Samples each bit in its middle, from one and a half bits after the start bit's edge.
  void watch_uart() {
    if (uart_due_ == kNever && !pins.uart_tx) {
      uart_due_ = now + kUartBit * 3 / 2;
      uart_bits_ = 0;
    } else if (now == uart_due_ && uart_bits_ < 8) {
      uart_byte_ = uart_byte_ >> 1 | pins.uart_tx << 7;
      ++uart_bits_;
      uart_due_ += kUartBit;
    } else if (now == uart_due_) {
      uart_received.push_back(uart_byte_);
      uart_due_ = kNever;
    }
  }

  Clock clock_{0.5 * kSecond / kCrystalHz, 0, 0};
  Clock laser_;
  Clock outside_;
  std::minstd_rand random_{1};

  // At each time, 1 where a pulse begins and -1 where one ends.
  std::multimap<int64_t, int> pulse_edges_;
  int pulses_high_ = 0;

  int64_t gates_ = 0;
  int64_t last_gate_ = 0;
  bool gate_ = false;
  bool counting_ = false;

  int64_t uart_due_ = kNever;
  int uart_bits_ = 0;
  uint8_t uart_byte_ = 0;
};
