#include "learn/align/symmetrize.h"

#include <algorithm>
#include <utility>

#include "model/grammar/notation.h"

namespace hedgerow {
namespace {

using Link = std::pair<int, int>;

class Symmetrizer {
 public:
  // Sorted by source position, then by target position.
  const std::vector<Link>& join(std::span<const int16_t> of_source,
                                std::span<const int16_t> of_target, Symmetrization method) {
    of_source_ = of_source, of_target_ = of_target;
    source_linked_.assign(of_source.size(), false);
    target_linked_.assign(of_target.size(), false);
    source_kept_ = source_linked_, target_kept_ = target_linked_;
    links_.clear();
    rest_.clear();
    for (int i = 0; i < std::ssize(of_source); ++i) {
      if (of_source[i] >= std::ssize(of_target)) throw std::invalid_argument(kOutside);
      if (of_source[i] < 0) continue;
      if (of_target[of_source[i]] == i) add({i, of_source[i]}, 0);
      else rest_.emplace_back(i, of_source[i]);
    }
    for (int j = 0; j < std::ssize(of_target); ++j) {
      if (of_target[j] >= std::ssize(of_source)) throw std::invalid_argument(kOutside);
      if (of_target[j] >= 0 && of_source[of_target[j]] != j) rest_.emplace_back(of_target[j], j);
    }
    std::ranges::sort(rest_);

    if (method == Symmetrization::kUnion) links_.insert(links_.end(), rest_.begin(), rest_.end());
    if (method >= Symmetrization::kGrowDiag) grow();
    if (method >= Symmetrization::kGrowDiagFinal) {
      const int free_ends = method == Symmetrization::kGrowDiagFinalAnd ? 2 : 1;
      for (const bool explains_target : {true, false})
        for (const auto& [i, j] : rest_)
          if ((of_target[j] == i) == explains_target) add({i, j}, free_ends);
    }
    std::ranges::sort(links_);
    return links_;
  }

 private:
  static constexpr const char* kOutside = "a link is outside its pair";

  bool has(int i, int j) const {
    if (i < 0 || j < 0 || i >= std::ssize(of_source_) || j >= std::ssize(of_target_)) return false;
    return (of_source_[i] == j && source_kept_[i]) || (of_target_[j] == i && target_kept_[j]);
  }

  // Only if at least `free_ends` of its two words have no link yet.
  bool add(Link link, int free_ends) {
    const auto [i, j] = link;
    if (!source_linked_[i] + !target_linked_[j] < free_ends) return false;
    source_linked_[i] = target_linked_[j] = true;
    (of_source_[i] == j ? source_kept_[i] : target_kept_[j]) = true;
    links_.push_back(link);
    return true;
  }

  void grow() {
    for (bool grown = true; std::exchange(grown, false);) {
      for (const auto& [i, j] : rest_) {
        bool is_neighbour = false;
        for (int cell = 0; cell < 9; ++cell)
          is_neighbour |= has(i + cell / 3 - 1, j + cell % 3 - 1);
        if (is_neighbour) grown |= add({i, j}, 1);
      }
    }
  }

  std::span<const int16_t> of_source_, of_target_;
  // Whether each word has any link so far, and whether the link of its own direction is kept.
  std::vector<uint8_t> source_linked_, target_linked_, source_kept_, target_kept_;
  std::vector<Link> links_, rest_;  // The rest are those that only one direction has.
};

}  // namespace

StringsBuilder symmetrize(const Lists<int16_t>& of_source, const Lists<int16_t>& of_target,
                          Symmetrization method) {
  if (of_source.size() != of_target.size()) throw std::invalid_argument("the directions differ");
  StringsBuilder result;
  Symmetrizer symmetrizer;
  std::string text;
  for (size_t row = 0; row < of_source.size(); ++row) {
    text.clear();
    for (const auto& [i, j] : symmetrizer.join(of_source[row], of_target[row], method))
      append_link(text, i, j);
    result.add(text);
  }
  return result;
}

}  // namespace hedgerow
