// Word classes by the exchange algorithm (Kneser and Ney 1993).
//
// The classes are chosen for the likelihood of the text under p(w | v) = p(w | C(w)) p(C(w) |
// C(v)). With N for counts, all of its log that depends on the classes is
//
//   sum over c, d of N(c d) log N(c d)  -  2 * sum over c of N(c) log N(c)
//
// Each word in turn moves to the class that raises this most. Nothing is random.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace hedgerow {

// `text` is read as a ring of words, which are numbered from 0, the commonest first. The first
// `fixed` words each keep a class to themselves. Returns each word's class.
std::vector<int32_t> cluster_words(std::span<const int32_t> text, int fixed, int classes,
                                   int sweeps);

}  // namespace hedgerow
