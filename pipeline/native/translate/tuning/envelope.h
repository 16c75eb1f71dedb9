// Along a line through weight space, each candidate's score is a line too. The upper envelope says
// which candidate is best where (Och 2003).
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

namespace hedgerow {

struct Segment {
  double slope, offset;
  double from;  // It is the best from here until the next one starts.
  uint32_t id;
};

// Keeps the lines that are best somewhere, from left to right.
inline void keep_upper_envelope(std::vector<Segment>& lines) {
  std::sort(lines.begin(), lines.end(), [](const Segment& a, const Segment& b) {
    return a.slope != b.slope     ? a.slope < b.slope
           : a.offset != b.offset ? a.offset > b.offset
                                  : a.id < b.id;
  });
  size_t kept = 0;
  for (Segment line : lines) {
    if (kept > 0 && lines[kept - 1].slope == line.slope) continue;
    for (line.from = -INFINITY; kept > 0; --kept, line.from = -INFINITY) {
      const Segment& last = lines[kept - 1];
      line.from = (last.offset - line.offset) / (line.slope - last.slope);
      if (line.from > last.from) break;
    }
    lines[kept++] = line;
  }
  lines.resize(kept);
}

}  // namespace hedgerow
