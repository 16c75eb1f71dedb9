#pragma once

#include <algorithm>
#include <vector>

#include "rules/index/rule.h"

namespace hedgerow {

// How many words a rule may cover if it has no limit of its own, and how many each gap of any rule
// but glue may. A `gap` of 0 is no limit.
struct SpanLimits {
  int rule, gap = 0;
};

// The last position that some path from `begin` reaches within the span limit. `arcs` holds those
// that leave each position, from [<s>] to [</s>].
template <class Arc>
int limit_from(const std::vector<std::vector<Arc>>& arcs, int begin, int32_t max_span) {
  const int length = static_cast<int>(arcs.size());
  if (max_span == kFromFirstWord) return begin == 1 ? length - 1 : begin;
  if (max_span == kFromSentenceBegin) return begin == 0 ? length : begin;
  if (max_span < 0) return length;
  std::vector<int> distances{0};
  for (size_t at = 0; at < distances.size() && begin + at < arcs.size(); ++at) {
    if (distances[at] >= max_span) continue;
    for (const Arc& arc : arcs[begin + at]) {
      const size_t to = arc.end - begin;
      distances.resize(std::max(distances.size(), to + 1), INT32_MAX);
      distances[to] = std::min(distances[to], distances[at] + arc.width);
    }
  }
  return begin + static_cast<int>(distances.size()) - 1;
}

// For each position, the last at which a gap that starts there may end.
template <class Arc>
std::vector<int> gap_limits(const std::vector<std::vector<Arc>>& arcs, int max_gap) {
  std::vector<int> limits(arcs.size() + 1, static_cast<int>(arcs.size()));
  for (int begin = 0; max_gap && begin < std::ssize(arcs); ++begin)
    limits[begin] = limit_from(arcs, begin, max_gap);
  return limits;
}

}  // namespace hedgerow
