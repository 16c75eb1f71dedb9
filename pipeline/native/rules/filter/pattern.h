// A side of a rule as the filters match it: the ids of its words, with kPatternGap for a gap. A gap
// stands for one word or more, whatever its label, and no span limit applies. Marks are left out.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>

namespace hedgerow {

constexpr int32_t kPatternGap = -1;

// Taking each run of words at its leftmost place leaves the most room for the rest, so no other
// choice needs trying.
inline bool fits(std::span<const int32_t> pattern, std::span<const int32_t> sentence) {
  auto at = sentence.begin();
  for (auto run = pattern.begin(); run != pattern.end();) {
    const auto end = *run == kPatternGap ? run + 1 : std::find(run, pattern.end(), kPatternGap);
    if (*run != kPatternGap) at = std::search(at, sentence.end(), run, end);
    if (at == sentence.end()) return false;
    at += end - run;
    run = end;
  }
  return true;
}

}  // namespace hedgerow
