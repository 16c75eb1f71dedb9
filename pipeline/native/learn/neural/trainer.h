// Trains a Network, a batch at a time.
//
// For an example whose answer is w, with s the network's scores and Z = sum over v of e^s(v),
//
//   loss = log Z - s(w) + alpha * (log Z)^2
//
// The last term makes the network self-normalized (Devlin et al. 2014, equation 3). Z is summed
// over the batch's own answers, and estimated for the other words from a sample that the batch
// shares.
//
// A word's vector is the sum of its own and its class's, so that rare words learn from their kind.
// Those move by AdaGrad, and the hidden layer by Adam (Kingma and Ba 2015).
#pragma once

#include "base/random.h"
#include "learn/neural/network.h"

namespace hedgerow {

struct TrainerOptions {
  size_t window, width, hidden;
  bool has_history;
  size_t samples;  // Words drawn for each batch.
  float input_dropout, hidden_dropout;
  float layer_rate, embedding_rate, output_rate, damping;
};

// Vectors of words, each with a share in that of its class.
class WordVectors {
 public:
  WordVectors(std::span<const int32_t> classes, size_t size, float spread, Random& random);

  void read(int32_t word, float* into) const;
  void add_gradient(int32_t word, const float* gradient);
  void step(float rate, float damping);
  Matrix summed() const;

 private:
  const std::vector<int32_t> classes_;
  Matrix values_, gradients_;  // The words' rows, then the classes'.
  std::vector<float> squares_;
  std::vector<bool> is_touched_;
  std::vector<size_t> touched_;
};

class Trainer {
 public:
  // Each side gives the class of each of its rows. `counts` are those of the answers.
  Trainer(TrainerOptions options, std::span<const int32_t> source_classes,
          std::span<const int32_t> target_classes, std::span<const double> counts, uint64_t seed);

  size_t slots() const { return options_.window + (options_.has_history ? kHistory : 0); }
  // `contexts` has slots() rows for each answer. `pace` scales the rates. Returns the sum of the
  // answers' log probabilities, before the step.
  double learn(std::span<const int32_t> contexts, std::span<const int32_t> answers, float pace);
  Network network() const;

 private:
  WordVectors& side_of(size_t slot) { return slot < options_.window ? sources_ : targets_; }
  void draw_mask(Matrix& mask, size_t rows, size_t columns, float dropout);
  void forward(std::span<const int32_t> contexts);
  void choose_words(std::span<const int32_t> answers);
  double differentiate(std::span<const int32_t> answers);
  void backward(std::span<const int32_t> contexts, float pace);
  void step_layer(float pace);

  const TrainerOptions options_;
  Random random_;
  WordVectors sources_, targets_, outputs_;
  // The last block of rows of `layer_` meets inputs of 1, 0, 0..., so its first row is the bias.
  Matrix layer_, mean_;
  std::vector<float> squares_;
  float mean_weight_ = 0, square_weight_ = 0;
  std::vector<float> output_bias_, bias_squares_;
  std::vector<double> chances_;  // That a word is in a batch's sample.
  std::vector<float> estimates_, estimate_weights_;

  // Of the batch: the words that are scored, the log of each one's chance, and each word's place.
  std::vector<int32_t> words_, places_;
  std::vector<float> log_chances_;
  Matrix input_, input_mask_, hidden_, hidden_mask_, chosen_, scores_;
  Matrix by_input_, by_hidden_, by_layer_, by_chosen_;  // The gradients of the loss.
};

}  // namespace hedgerow
