#pragma once

#include <algorithm>

#include "base/lists.h"

namespace hedgerow {

// The links of one pair, sorted by source position and then by target position.
struct Links {
  std::span<const int16_t> source, target;

  size_t size() const { return source.size(); }
};

// A batch of the pairs table (schemas/pairs.toml).
struct Pairs {
  std::span<const int64_t> line;
  Strings source, target;
  Lists<int16_t> source_positions, target_positions;

  size_t size() const { return line.size(); }
  Links links(size_t row) const { return {source_positions[row], target_positions[row]}; }
};

inline int count_words(std::string_view sentence) {
  return 1 + static_cast<int>(std::count(sentence.begin(), sentence.end(), ' '));
}

}  // namespace hedgerow
