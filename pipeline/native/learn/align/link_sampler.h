// Gibbs sampling of one pair's links in one direction, under fixed weights.
//
// Each of the J explained words links to one of the I given words, or to none. The model is that
// of Östling and Tiedemann 2016:
//
//   p(a) ∝ Π_j lexical(j, a_j)  ×  Π jump(a_j - a_j')  ×  Π_i fertility_i(φ_i)
//
// j' is the nearest linked word before j. The chain of jumps starts at -1 and ends at I. φ_i is the
// number of words that link to i. Model 1 has only the first factor, and the HMM the first two.
#pragma once

#include <span>
#include <vector>

#include "base/random.h"

namespace hedgerow {

constexpr int16_t kNoLink = -1;
constexpr int kFertilities = 8;  // The last stands for all higher ones too.

enum class AlignmentModel { kModel1, kHmm, kFertility };

struct LinkWeights {
  int given = 0, explained = 0;
  std::vector<float> lexical;  // A row of I + 1 for each explained word. The last is for no link.
  // A row for each given word, of fertility(φ + 1) / fertility(φ).
  std::vector<float> fertility_ratios;
  // jump(d) is jumps[d], and also mirrored_jumps[-d], for d from -I to I + 1.
  const float *jumps = nullptr, *mirrored_jumps = nullptr;
};

class LinkSampler {
 public:
  // Resamples each link once. `posteriors` is empty or laid out as the lexical weights are, and
  // each link's conditional distribution is added to it.
  void sweep(const LinkWeights& weights, AlignmentModel model, std::span<int16_t> links,
             Random& random, std::span<float> posteriors = {});

 private:
  std::vector<int> fertilities_, next_link_;
  std::vector<float> ratios_, odds_;
};

}  // namespace hedgerow
