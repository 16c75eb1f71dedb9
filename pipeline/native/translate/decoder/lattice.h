// What the decoder reads: a lattice of words. A sentence is a lattice with one path.
#pragma once

#include <stdexcept>
#include <string>
#include <vector>

namespace hedgerow {

struct LatticeArc {
  int from, to;
  std::string text;  // A word or, if `fixed`, the translation that this stretch must have.
  float cost;
  bool fixed;
  int width = 1;  // What it counts for under a rule's limit of span.
};

// Paths lead from 0 to the highest position.
using Lattice = std::vector<LatticeArc>;

inline Lattice one_path(const std::vector<std::string>& words) {
  Lattice lattice;
  for (int at = 0; at < std::ssize(words); ++at)
    lattice.push_back({at, at + 1, words[at], 0, false});
  return lattice;
}

inline int last_position(const Lattice& lattice) {
  int last = 0;
  for (const LatticeArc& arc : lattice) {
    if (arc.from < 0 || arc.to <= arc.from) throw std::invalid_argument("an arc must lead forward");
    last = std::max(last, arc.to);
  }
  return last;
}

}  // namespace hedgerow
