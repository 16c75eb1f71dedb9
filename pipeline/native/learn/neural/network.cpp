#include "learn/neural/network.h"

#include <algorithm>
#include <stdexcept>

#include "base/hashing.h"

namespace hedgerow {
namespace {

// A miss costs little more than a read from memory, so the cache is one that the processor can
// hold.
constexpr int kCacheBits = 12;

// The dot product of `output` with max(0, the sum of the parts).
template <size_t kParts>
[[gnu::always_inline]] inline float activate(const float* const* parts, const float* output,
                                             size_t size) {
  Lanes sums = {};
  for (size_t i = 0; i < size; i += kLanes) {
    Lanes hidden = *reinterpret_cast<const Lanes*>(parts[0] + i);
    for (size_t part = 1; part < kParts; ++part)
      hidden += *reinterpret_cast<const Lanes*>(parts[part] + i);
    sums += (hidden > 0 ? hidden : 0) * *reinterpret_cast<const Lanes*>(output + i);
  }
  float total = 0;
  for (size_t lane = 0; lane < kLanes; ++lane) total += sums[lane];
  return total;
}

HEDGEROW_WIDE float activate(const float* const* parts, bool has_history, const float* output,
                             size_t size) {
  return has_history ? activate<1 + kHistory>(parts, output, size)
                     : activate<1>(parts, output, size);
}

}  // namespace

void Network::check() const {
  const size_t width = sources.columns, hidden = bias.size(), words = outputs.rows;
  const bool fits = window % 2 == 1 && width && hidden && (width | hidden) % kBlock == 0 &&
                    std::min(sources.rows, words) > kEndRow && words <= 1 << 16 &&
                    targets.columns == width && (targets.rows == 0 || targets.rows == words) &&
                    weights.rows == (window + (targets.rows ? kHistory : 0)) * width &&
                    weights.columns == hidden && outputs.columns == hidden &&
                    output_bias.size() == words && estimates.size() == words;
  if (!fits) throw std::invalid_argument("the network's layers do not fit together");
}

NetworkRunner::NetworkRunner(const Network& network)
    : network_(network), by_word_(network.targets.rows), answers_(1 << kCacheBits) {}

void NetworkRunner::start_sentence(std::vector<int32_t> source) {
  source_ = std::move(source);
  by_position_.resize(0, 0);
  ++sentence_;
}

void NetworkRunner::project_source() {
  const size_t width = network_.sources.columns, window = network_.window;
  Matrix windows(whole_blocks(source_.size()), window * width);
  for (size_t centre = 0; centre < source_.size(); ++centre) {
    for (size_t slot = 0; slot < window; ++slot) {
      const size_t at = centre + slot - window / 2;  // Before the start, it wraps around.
      const float* row = network_.sources[at < source_.size() ? source_[at] : kBlankRow];
      std::copy_n(row, width, windows[centre] + slot * width);
    }
  }
  MatrixView weights = network_.weights.view();
  weights.rows = windows.columns;
  multiply(windows.view(), weights, by_position_);
  for (size_t at = 0; at < source_.size(); ++at)
    add_scaled(by_position_[at], network_.bias.data(), 1, by_position_.columns);
}

const float* NetworkRunner::projected(int32_t word) {
  std::vector<float>& parts = by_word_[word];
  if (!parts.empty()) return parts.data();
  const size_t width = network_.targets.columns, hidden = network_.bias.size();
  parts.resize(kHistory * hidden);
  for (size_t slot = 0; slot < kHistory; ++slot)
    for (size_t i = 0; i < width; ++i)
      add_scaled(parts.data() + slot * hidden,
                 network_.weights[(network_.window + slot) * width + i], network_.targets[word][i],
                 hidden);
  return parts.data();
}

float NetworkRunner::score(int position, const History& history, int32_t word) {
  const uint64_t key = scramble((sentence_ << 20 | position) * kSequenceBase +
                                (uint64_t(history[0]) << 48 | uint64_t(history[1]) << 32 |
                                 uint64_t(history[2]) << 16 | word));
  Answer& answer = answers_[key >> (64 - kCacheBits)];
  if (answer.key == key) return answer.value;

  if (by_position_.rows == 0) project_source();
  const size_t hidden = network_.bias.size();
  const bool has_history = !by_word_.empty();
  const float* parts[1 + kHistory] = {by_position_[position]};
  for (size_t slot = 0; has_history && slot < kHistory; ++slot)
    parts[1 + slot] = projected(history[slot]) + slot * hidden;
  answer = {key, network_.output_bias[word] +
                     activate(parts, has_history, network_.outputs[word], hidden)};
  return answer.value;
}

}  // namespace hedgerow
