// A feed-forward network that predicts a word from a window of source words and, perhaps, the
// target words before it (Devlin et al. 2014). Words are rows of its tables.
//
//   hidden   = max(0, bias + [embeddings of the window, then of the history] * weights)
//   log p(w) = outputs[w] . hidden + output_bias[w]
//
// Training makes these probabilities sum to about one, so no sum over words is needed. And the
// product with `weights` splits into a part for the window and one for each word of the history. A
// NetworkRunner computes each part once, so a score costs a few vector sums and one dot product.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "learn/neural/matrix.h"

namespace hedgerow {

// The first rows on each side. kBlank is a word that is not known yet, or lies past an end of the
// sentence. As an answer, it says that a source word has no link.
enum : int32_t { kBlankRow, kBeginRow, kEndRow };

constexpr int kHistory = 3;
using History = std::array<int32_t, kHistory>;  // The nearest word first.

struct Network {
  size_t window = 0;        // An odd number of source words.
  Matrix sources, targets;  // Embeddings. A network with no history has no rows of `targets`.
  Matrix weights, outputs;
  std::vector<float> bias, output_bias;
  std::vector<float> estimates;  // The usual log probability of each word where it is right.

  void check() const;  // Throws std::invalid_argument unless the sizes fit together.
};

// It belongs to one thread.
class NetworkRunner {
 public:
  explicit NetworkRunner(const Network& network);

  void start_sentence(std::vector<int32_t> source);
  // The natural log of a probability, with the window centred on source[position].
  float score(int position, const History& history, int32_t word);

 private:
  struct Answer {
    uint64_t key = 0;
    float value = 0;
  };

  void project_source();
  const float* projected(int32_t word);

  const Network& network_;
  std::vector<int32_t> source_;
  uint64_t sentence_ = 0;
  Matrix by_position_;
  std::vector<std::vector<float>> by_word_;  // Its part of the hidden layer at each distance.
  std::vector<Answer> answers_;
};

}  // namespace hedgerow
