// When a sentence's time is up, the rest of it gets short rules and a narrow beam.
#pragma once

#include <chrono>
#include <cmath>

namespace hedgerow {

class Deadline {
 public:
  static constexpr int kLateSpan = 4, kLatePops = 5;

  void set(double seconds) { at_ = now() + seconds; }
  bool has_passed() const { return std::isfinite(at_) && now() >= at_; }

 private:
  static double now() {
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch())
        .count();
  }

  double at_ = INFINITY;
};

}  // namespace hedgerow
