#include "filter/significance.h"

#include <cmath>

namespace hedgerow {
namespace {

// Bounds the lists of sentences that are kept for target sides to 128 MiB.
constexpr size_t kMaxKeptSentences = 1 << 25;
constexpr size_t kShortestKeptList = 64;

double log_choose(double n, double k) {
  return std::lgamma(n + 1) - std::lgamma(k + 1) - std::lgamma(n - k + 1);
}

// Fisher's exact test, one-sided, as in Johnson et al. 2007. Of N = `total` sentence pairs,
// S = `source` hold the rule's source side, T = `target` its target side, and `joint` both. The
// p-value is the upper tail of the hypergeometric distribution:
//
//   p = sum over k >= joint of C(S, k) * C(N - S, T - k) / C(N, T)
//
// The first term is computed in logs, and each later one from its ratio to the one before.
double minus_log_p(double joint, double source, double target, double total) {
  if (joint <= std::max(0.0, source + target - total)) return 0;
  double log_scale = log_choose(source, joint) + log_choose(total - source, target - joint) -
                     log_choose(total, target);
  double sum = 1, term = 1;
  for (double k = joint; k < std::min(source, target) && term > sum * 1e-17; ++k) {
    term *= (source - k) * (target - k) / ((k + 1) * (total - source - target + k + 1));
    sum += term;
    if (sum > 1e200) log_scale += std::log(sum), term /= sum, sum = 1;
  }
  return std::max(0.0, -log_scale - std::log(sum));
}

}  // namespace

std::vector<double> significance(Matcher& sources, Matcher& targets, const Strings& source,
                                 const Strings& target) {
  std::vector<double> result;
  std::vector<int32_t> with_source, found;
  std::vector<uint8_t> has_source(sources.sentences());
  StringTable kept_sides;
  std::vector<std::vector<int32_t>> kept;
  size_t kept_sentences = 0;

  for (size_t row = 0; row < source.size(); ++row) {
    if (row == 0 || source[row] != source[row - 1]) {
      for (int32_t sentence : with_source) has_source[sentence] = false;
      sources.find(source[row], SIZE_MAX, with_source);
      for (int32_t sentence : with_source) has_source[sentence] = true;
    }
    const auto known = kept_sides.find(target[row]);
    if (!known) targets.find(target[row], SIZE_MAX, found);
    const std::vector<int32_t>& with_target = known ? kept[*known] : found;
    size_t joint = 0;
    for (int32_t sentence : with_target) joint += has_source[sentence];
    result.push_back(
        minus_log_p(joint, with_source.size(), with_target.size(), sources.sentences()));

    if (!known && found.size() >= kShortestKeptList &&
        (kept_sentences += found.size()) < kMaxKeptSentences) {
      kept_sides.intern(target[row]);
      kept.push_back(found);
    }
  }
  return result;
}

}  // namespace hedgerow
