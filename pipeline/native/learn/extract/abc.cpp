#include "learn/extract/abc.h"

#include <cmath>

#include "model/grammar/notation.h"

namespace hedgerow {

namespace {

using Labels = std::array<double, 3>;

class Bitext {
 public:
  Bitext(int sources, int targets) : sources_(sources), targets_(targets) {
    for (int width = 0; width <= sources; ++width)
      for (int height = width == 0; height <= targets; ++height)
        for (int i = 0; i + width <= sources; ++i)
          for (int k = 0; k + height <= targets; ++k)
            boxes.push_back({i, i + width, k, k + height});
  }

  size_t cell(int i, int j, int k, int l) const {
    return ((i * (sources_ + 1) + j) * (targets_ + 1) + k) * (targets_ + 1) + l;
  }

  // Calls visit(label, left, right). A part with an empty side has no order, and joins straight.
  template <class Visit>
  void for_each_split(std::array<int, 4> box, Visit&& visit) const {
    const auto [i, j, k, l] = box;
    for (int s = i; s <= j; ++s) {
      for (int t = k; t <= l; ++t) {
        if ((s > i || t > k) && (s < j || t < l)) visit(0, cell(i, s, k, t), cell(s, j, t, l));
        if (i < s && s < j && k < t && t < l) visit(1, cell(i, s, t, l), cell(s, j, k, t));
      }
    }
  }

  std::vector<std::array<int, 4>> boxes;  // Parts before wholes.

 private:
  const int sources_, targets_;
};

}  // namespace

std::pair<AbcRules, double> expect_abc_rules(const Pairs& pairs, const Lexicon& lexicon,
                                             const AbcRules& p) {
  AbcRules counts{};
  double likelihood = 0;
  std::vector<std::string_view> f, e;
  for (size_t row = 0; row < pairs.size(); ++row) {
    split_tokens(pairs.source[row], f);
    split_tokens(pairs.target[row], e);
    const int n = static_cast<int>(f.size()), m = static_cast<int>(e.size());
    const Bitext bitext(n, m);
    std::vector<Labels> inside(bitext.cell(n, n, m, m) + 1), outside(inside.size());
    for (const auto& box : bitext.boxes) {
      const auto [i, j, k, l] = box;
      Labels& own = inside[bitext.cell(i, j, k, l)];
      if (j - i <= 1 && l - k <= 1)
        own[2] = lexicon.probability(i < j ? f[i] : "", k < l ? e[k] : "");
      bitext.for_each_split(box, [&](int head, size_t left, size_t right) {
        for (int rule = 0; rule < 9; ++rule)
          own[head] += p[9 * head + rule] * inside[left][rule / 3] * inside[right][rule % 3];
      });
    }
    const size_t whole = bitext.cell(0, n, 0, m);
    double total = 0;
    for (int label = 0; label < 3; ++label) total += p[18 + label] * inside[whole][label];
    if (total <= 0) continue;
    likelihood += std::log(total);
    for (int label = 0; label < 3; ++label) {
      outside[whole][label] = p[18 + label] / total;
      counts[18 + label] += outside[whole][label] * inside[whole][label];
    }
    for (auto box = bitext.boxes.rbegin(); box != bitext.boxes.rend(); ++box) {
      const Labels above = outside[bitext.cell((*box)[0], (*box)[1], (*box)[2], (*box)[3])];
      bitext.for_each_split(*box, [&](int head, size_t left, size_t right) {
        for (int rule = 0; rule < 9 && above[head] > 0; ++rule) {
          const double weight = above[head] * p[9 * head + rule];
          const double a = inside[left][rule / 3], b = inside[right][rule % 3];
          counts[9 * head + rule] += weight * a * b;
          outside[left][rule / 3] += weight * b;
          outside[right][rule % 3] += weight * a;
        }
      });
    }
  }
  return {counts, likelihood};
}

}  // namespace hedgerow
