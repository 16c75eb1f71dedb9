#include "translate/tuning/candidates.h"

namespace hedgerow {

constexpr uint32_t kFirstStep = UINT32_MAX;

void CandidateForest::add_arc(std::span<const float> values, std::span<const uint32_t> tails,
                              std::span<const uint64_t> text) {
  values_.insert(values_.end(), values.begin(), values.end());
  tails_.insert(tails_.end(), tails.begin(), tails.end());
  text_.insert(text_.end(), text.begin(), text.end());
  first_tail_.push_back(static_cast<uint32_t>(tails_.size()));
  first_symbol_.push_back(static_cast<uint32_t>(text_.size()));
}

void CandidateForest::find_envelopes(std::span<const double> weights,
                                     std::span<const double> direction, Envelopes& work) const {
  work.segments.clear();
  work.steps.clear();
  work.starts.assign(1, 0);
  const auto step = [&](uint32_t what, uint32_t previous) {
    work.steps.push_back({what, previous});
    return static_cast<uint32_t>(work.steps.size()) - 1;
  };
  for (size_t node = 0; node < nodes(); ++node) {
    work.all.clear();
    for (uint32_t arc = first_arc_[node]; arc < first_arc_[node + 1]; ++arc) {
      Segment own{0, 0, -INFINITY, step(arc, kFirstStep)};
      for (size_t i = 0; i < features_; ++i) {
        own.slope += direction[i] * values_[arc * features_ + i];
        own.offset += weights[i] * values_[arc * features_ + i];
      }
      work.product.assign(1, own);
      // The sum of two envelopes bends wherever either does.
      for (uint32_t t = first_tail_[arc]; t < first_tail_[arc + 1]; ++t) {
        const auto tail = work.of(tails_[t]);
        work.next.clear();
        for (size_t i = 0, j = 0; i < work.product.size();) {
          const Segment &a = work.product[i], &b = tail[j];
          work.next.push_back(
              {a.slope + b.slope, a.offset + b.offset, std::max(a.from, b.from), step(b.id, a.id)});
          const double a_end = i + 1 < work.product.size() ? work.product[i + 1].from : INFINITY;
          const double b_end = j + 1 < tail.size() ? tail[j + 1].from : INFINITY;
          i += a_end <= b_end;
          j += b_end <= a_end && j + 1 < tail.size();
        }
        work.product.swap(work.next);
      }
      work.all.insert(work.all.end(), work.product.begin(), work.product.end());
    }
    keep_upper_envelope(work.all);
    work.segments.insert(work.segments.end(), work.all.begin(), work.all.end());
    work.starts.push_back(work.segments.size());
  }
}

void CandidateForest::read(Envelopes& work, uint32_t derivation, int piece) const {
  uint32_t first = derivation;
  while (work.steps[first].previous != kFirstStep) first = work.steps[first].previous;
  const uint32_t arc = work.steps[first].arc_or_derivation;
  for (uint32_t i = first_symbol_[arc]; i < first_symbol_[arc + 1]; ++i) {
    const auto symbol = static_cast<Symbol>(text_[i]);
    if (is_word(text_[i])) {
      if (piece == 0) work.words.push_back(text_[i]);
    } else if (symbol == kHole) {
      --piece;
    } else if (piece == 0) {
      uint32_t at = derivation;
      for (int tail = first_tail_[arc + 1] - first_tail_[arc] - 1; tail > gap_of(symbol); --tail)
        at = work.steps[at].previous;
      read(work, work.steps[at].arc_or_derivation, piece_of(symbol));
    }
  }
}

}  // namespace hedgerow
