#include "rules/filter/significance.h"

#include <cmath>
#include <numeric>

namespace hedgerow {
namespace {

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

Significance::Significance(const Strings& source, const Strings& target)
    : sources_(source),
      targets_(target),
      rules_(source.size()),
      first_rule_(sources_.patterns() + 2),
      with_source_(sources_.patterns()),
      with_target_(targets_.patterns()) {
  if (source.size() != target.size()) throw std::invalid_argument("each rule needs two sides");
  for (size_t row = 0; row < source.size(); ++row) ++first_rule_[sources_.pattern_of(row) + 2];
  std::partial_sum(first_rule_.begin(), first_rule_.end(), first_rule_.begin());
  for (uint32_t row = 0; row < source.size(); ++row)
    rules_[first_rule_[sources_.pattern_of(row) + 1]++] = {targets_.pattern_of(row), row};
}

void Significance::count(const Strings& sources, const Strings& targets) {
  if (sources.size() != targets.size())
    throw std::invalid_argument("the sides of the corpus differ in length");
  pairs_ += static_cast<int64_t>(sources.size());
  sources_.read_block(sources);
  targets_.read_block(targets);

  // The sentences of every target pattern, end to end.
  std::vector<int32_t> all_found;
  std::vector<size_t> starts{0};
  for (uint32_t target = 0; target < targets_.patterns(); ++target) {
    targets_.find(target, all_found);
    with_target_[target] += static_cast<int64_t>(all_found.size() - starts.back());
    starts.push_back(all_found.size());
  }

  std::vector<int32_t> found;
  std::vector<uint8_t> has_source(sources.size());
  for (uint32_t source = 0; source < sources_.patterns(); ++source) {
    found.clear();
    sources_.find(source, found);
    if (found.empty()) continue;
    with_source_[source] += std::ssize(found);
    for (int32_t sentence : found) has_source[sentence] = true;
    for (size_t at = first_rule_[source]; at < first_rule_[source + 1]; ++at) {
      Rule& rule = rules_[at];
      const std::span<const int32_t> others(all_found.data() + starts[rule.target],
                                            all_found.data() + starts[rule.target + 1]);
      int64_t joint = 0;
      if (others.size() > 32 * found.size())
        for (int32_t sentence : found)
          joint += std::binary_search(others.begin(), others.end(), sentence);
      else
        for (int32_t sentence : others) joint += has_source[sentence];
      rule.joint += joint;
    }
    for (int32_t sentence : found) has_source[sentence] = false;
  }
}

std::vector<double> Significance::scores() const {
  std::vector<double> result(rules_.size());
  for (const Rule& rule : rules_)
    result[rule.row] = minus_log_p(rule.joint, with_source_[sources_.pattern_of(rule.row)],
                                   with_target_[rule.target], pairs_);
  return result;
}

}  // namespace hedgerow
