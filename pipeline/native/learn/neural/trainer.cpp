#include "learn/neural/trainer.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

namespace hedgerow {
namespace {

constexpr float kAlpha = 0.1f;
constexpr float kMeanDecay = 0.9f, kSquareDecay = 0.999f;
// An estimate follows a word's last few occurrences, and starts from this.
constexpr float kEstimateDecay = 0.98f, kFirstEstimate = -4;
constexpr int32_t kNowhere = -1;

void randomize(Matrix& matrix, size_t first_row, size_t end_row, float spread, Random& random) {
  for (float& value : std::span(matrix[first_row], matrix[end_row]))
    value = spread * static_cast<float>(2 * random.unit() - 1);
}

HEDGEROW_WIDE void scale_each(Matrix& values, const Matrix& factors) {
  for (size_t i = 0; i < values.values.size(); ++i) values.values[i] *= factors.values[i];
}

// Chances of at most 1 that sum to `samples`, and otherwise go as the counts to the power 3/4.
std::vector<double> sampling_chances(std::span<const double> counts, size_t samples) {
  std::vector<double> chances(counts.size()), shares;
  for (double count : counts) shares.push_back(std::sqrt((count + 1) * std::sqrt(count + 1)));
  double low = 0, high = 1;
  for (int step = 0; step < 50; ++step) {
    const double factor = (low + high) / 2;
    for (size_t i = 0; i < shares.size(); ++i) chances[i] = std::min(1.0, factor * shares[i]);
    (std::accumulate(chances.begin(), chances.end(), 0.0) > samples ? high : low) = factor;
  }
  return chances;
}

}  // namespace

WordVectors::WordVectors(std::span<const int32_t> classes, size_t size, float spread,
                         Random& random)
    : classes_(classes.begin(), classes.end()),
      values_(classes.size() + (classes.empty() ? 0 : std::ranges::max(classes) + 1), size),
      gradients_(values_.rows, size),
      squares_(values_.rows),
      is_touched_(values_.rows) {
  randomize(values_, classes.size(), values_.rows, spread, random);
}

void WordVectors::read(int32_t word, float* into) const {
  const float* shared = values_[classes_.size() + classes_.at(word)];
  std::copy_n(values_[word], values_.columns, into);
  add_scaled(into, shared, 1, values_.columns);
}

void WordVectors::add_gradient(int32_t word, const float* gradient) {
  for (size_t row : {static_cast<size_t>(word), classes_.size() + classes_[word]}) {
    if (!is_touched_[row]) touched_.push_back(row), is_touched_[row] = true;
    add_scaled(gradients_[row], gradient, 1, gradients_.columns);
  }
}

void WordVectors::step(float rate, float damping) {
  const size_t size = values_.columns;
  for (size_t row : touched_) {
    squares_[row] += dot(gradients_[row], gradients_[row], size) / size;
    add_scaled(values_[row], gradients_[row], -rate / std::sqrt(squares_[row] + damping), size);
    std::fill_n(gradients_[row], size, 0.f);
    is_touched_[row] = false;
  }
  touched_.clear();
}

Matrix WordVectors::summed() const {
  Matrix sums(classes_.size(), values_.columns);
  for (size_t word = 0; word < sums.rows; ++word) read(static_cast<int32_t>(word), sums[word]);
  return sums;
}

Trainer::Trainer(TrainerOptions options, std::span<const int32_t> source_classes,
                 std::span<const int32_t> target_classes, std::span<const double> counts,
                 uint64_t seed)
    : options_(options),
      random_(seed, 0, 0),
      sources_(source_classes, options.width, 0.2f, random_),
      targets_(target_classes.first(options.has_history ? target_classes.size() : 0), options.width,
               0.2f, random_),
      outputs_(target_classes, options.hidden, 0.05f, random_),
      layer_(slots() * options.width + kBlock, options.hidden),
      mean_(layer_.rows, layer_.columns),
      squares_(layer_.rows),
      bias_squares_(counts.size()),
      chances_(sampling_chances(counts, options.samples)),
      estimates_(counts.size(), kFirstEstimate),
      estimate_weights_(counts.size(), 1),
      places_(counts.size(), kNowhere) {
  if (counts.size() != target_classes.size() || (options.width | options.hidden) % kBlock)
    throw std::invalid_argument("the network's layers do not fit together");
  randomize(layer_, 0, layer_.rows - kBlock, std::sqrt(6.f / layer_.rows), random_);
  const double total = std::accumulate(counts.begin(), counts.end(), 0.5 * counts.size());
  for (double count : counts)
    output_bias_.push_back(static_cast<float>(std::log((count + 0.5) / total)));
}

// Each factor is 0, or else as large as keeps the mean at 1.
void Trainer::draw_mask(Matrix& mask, size_t rows, size_t columns, float dropout) {
  const auto bar = static_cast<uint8_t>(dropout * 256);
  const float kept = 256.f / (256 - bar);
  thread_local std::vector<uint64_t> bits;
  mask.resize(rows, columns);
  bits.resize(mask.values.size() / sizeof bits[0]);
  for (uint64_t& each : bits) each = random_.next();
  const auto* bytes = reinterpret_cast<const uint8_t*>(bits.data());
  float* __restrict factors = mask.values.data();
  for (size_t i = 0; i < rows * columns; ++i) factors[i] = kept * (bytes[i] >= bar);
}

void Trainer::forward(std::span<const int32_t> contexts) {
  const size_t examples = contexts.size() / slots(), width = options_.width;
  input_.resize(whole_blocks(examples), layer_.rows);
  std::ranges::fill(input_.values, 0.f);
  for (size_t i = 0; i < contexts.size(); ++i)
    side_of(i % slots()).read(contexts[i], input_[i / slots()] + i % slots() * width);
  draw_mask(input_mask_, input_.rows, input_.columns, options_.input_dropout);
  scale_each(input_, input_mask_);
  for (size_t i = 0; i < examples; ++i) input_[i][slots() * width] = 1;

  multiply(input_.view(), layer_.view(), hidden_);
  draw_mask(hidden_mask_, hidden_.rows, hidden_.columns, options_.hidden_dropout);
  for (size_t i = 0; i < hidden_.values.size(); ++i)
    hidden_mask_.values[i] *= hidden_.values[i] > 0;
  scale_each(hidden_, hidden_mask_);
}

// Systematic sampling: the words' chances lie end to end, and marks fall on them a unit apart.
void Trainer::choose_words(std::span<const int32_t> answers) {
  for (int32_t word : words_) places_[word] = kNowhere;
  words_.clear();
  log_chances_.clear();
  const auto take = [&](int32_t word, double chance) {
    if (places_.at(word) != kNowhere) return;
    places_[word] = static_cast<int32_t>(words_.size());
    words_.push_back(word);
    log_chances_.push_back(static_cast<float>(std::log(chance)));
  };
  for (int32_t answer : answers) take(answer, 1);
  double mark = random_.unit();
  for (int32_t word = 0; word < std::ssize(chances_); ++word)
    if ((mark -= chances_[word]) < 0) take(word, chances_[word]), mark += 1;

  chosen_.resize(whole_blocks(words_.size()), options_.hidden);
  std::fill(chosen_[words_.size()], chosen_[chosen_.rows], 0.f);
  for (size_t i = 0; i < words_.size(); ++i) outputs_.read(words_[i], chosen_[i]);
}

// Turns the scores into the loss's gradient: (1 + 2 alpha log Z) p(v), less 1 for the answer.
double Trainer::differentiate(std::span<const int32_t> answers) {
  const size_t size = scores_.columns;
  std::vector<float> offsets(size), is_word(size);
  for (size_t i = 0; i < words_.size(); ++i)
    offsets[i] = output_bias_[words_[i]] - log_chances_[i], is_word[i] = 1;
  double total = 0;
  for (size_t i = 0; i < answers.size(); ++i) {
    float* row = scores_[i];
    add_scaled(row, offsets.data(), 1, size);
    const float own = row[places_[answers[i]]];
    exponentiate(row, size);
    const float sum = dot(row, is_word.data(), size), log_sum = std::log(sum);
    const float factor = (1 + 2 * kAlpha * log_sum) / sum;
    for (size_t j = 0; j < size; ++j) row[j] *= factor * is_word[j];
    row[places_[answers[i]]] -= 1;

    total += own - log_sum;
    float& weight = estimate_weights_[answers[i]];
    weight = kEstimateDecay * weight + 1;
    estimates_[answers[i]] += (own - estimates_[answers[i]]) / weight;
  }
  return total;
}

// The rows that only fill the batch's last block have a hidden layer of 0, and so change nothing.
void Trainer::backward(std::span<const int32_t> contexts, float pace) {
  multiply(scores_.view().transposed(), hidden_.view(), by_chosen_);
  multiply(scores_.view(), chosen_.view(), by_hidden_);
  scale_each(by_hidden_, hidden_mask_);
  multiply(input_.view().transposed(), by_hidden_.view(), by_layer_);
  multiply(by_hidden_.view(), layer_.view().transposed(), by_input_);
  scale_each(by_input_, input_mask_);

  std::vector<float> by_bias(scores_.columns);
  for (size_t i = 0; i < scores_.rows; ++i)
    add_scaled(by_bias.data(), scores_[i], 1, by_bias.size());
  for (size_t i = 0; i < words_.size(); ++i) {
    outputs_.add_gradient(words_[i], by_chosen_[i]);
    const float square = bias_squares_[words_[i]] += by_bias[i] * by_bias[i];
    output_bias_[words_[i]] -= pace * options_.output_rate * by_bias[i] / std::sqrt(square + 1);
  }
  for (size_t i = 0; i < contexts.size(); ++i)
    side_of(i % slots())
        .add_gradient(contexts[i], by_input_[i / slots()] + i % slots() * options_.width);
  outputs_.step(pace * options_.output_rate, options_.damping);
  sources_.step(pace * options_.embedding_rate, options_.damping);
  targets_.step(pace * options_.embedding_rate, options_.damping);
  step_layer(pace);
}

// Adam, with one second moment for each row, which saves a square root for each weight.
void Trainer::step_layer(float pace) {
  const size_t size = layer_.columns;
  mean_weight_ += (1 - kMeanDecay) * (1 - mean_weight_);
  square_weight_ += (1 - kSquareDecay) * (1 - square_weight_);
  for (size_t row = 0; row <= layer_.rows - kBlock; ++row) {
    float* __restrict mean = mean_[row];
    const float* gradient = by_layer_[row];
    for (size_t i = 0; i < size; ++i) mean[i] += (1 - kMeanDecay) * (gradient[i] - mean[i]);
    squares_[row] += (1 - kSquareDecay) * (dot(gradient, gradient, size) / size - squares_[row]);
    const float scale = mean_weight_ * std::sqrt(squares_[row] / square_weight_ + 1e-12f);
    add_scaled(layer_[row], mean, -pace * options_.layer_rate / scale, size);
  }
}

double Trainer::learn(std::span<const int32_t> contexts, std::span<const int32_t> answers,
                      float pace) {
  if (contexts.size() != answers.size() * slots())
    throw std::invalid_argument("each answer needs one context");
  forward(contexts);
  choose_words(answers);
  multiply(hidden_.view(), chosen_.view().transposed(), scores_);
  const double total = differentiate(answers);
  backward(contexts, pace);
  return total;
}

Network Trainer::network() const {
  const size_t inputs = layer_.rows - kBlock;
  Network network{options_.window, sources_.summed(), targets_.summed(),
                  layer_,          outputs_.summed(), {layer_[inputs], layer_[inputs + 1]},
                  output_bias_,    estimates_};
  network.weights.resize(inputs, layer_.columns);
  return network;
}

}  // namespace hedgerow
