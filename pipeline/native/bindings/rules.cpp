#include "base/flat_map.h"
#include "bindings/columns.h"
#include "learn/extract/hiero.h"
#include "learn/extract/letters.h"
#include "learn/extract/lexicon.h"
#include "learn/extract/sampled.h"
#include "model/grammar/shape.h"

namespace hedgerow::bindings {

void bind_rules(nb::module_& module) {
  module.def("collect_sampled_rules",
             [](const PairColumns& pairs, const std::vector<StringColumn>& columns, uint64_t seed,
                double source, double target, int length) {
               std::vector<Strings> samples;
               for (const StringColumn& column : columns) samples.push_back(view(column));
               auto rules = without_gil([&] {
                 return collect_sampled_rules(view(pairs), samples, {seed, source, target}, length);
               });
               return release(rules.source, rules.target, rules.links, rules.counts, rules.seen);
             });
  module.attr("PHRASE_WEIGHT") = kPhraseWeight;
  module.def("extract_hiero_rules", [](const PairColumns& pairs, int max_span, bool loose) {
    auto rules = without_gil([&] { return extract_hiero_rules(view(pairs), max_span, loose); });
    return release(rules.source, rules.target, rules.links, rules.counts, rules.seen);
  });
  module.def("count_phrases", [](const PairColumns& pairs, int max_span) {
    return without_gil([&] { return count_phrases(view(pairs), max_span); });
  });
  module.def("find_shapes", [](const StringColumn& source, const StringColumn& target) {
    Shapes shapes = without_gil([&] { return find_shapes(view(source), view(target)); });
    return release(shapes.distinct, shapes.of_rule);
  });
  module.def("count_still_gaps", [](const StringColumn& source, const StringColumn& target) {
    return to_python(without_gil([&] { return count_still_gaps(view(source), view(target)); }));
  });
  module.def("find_source_words", [](const StringColumn& sides, const Array<double>& weights) {
    auto found = without_gil([&] { return find_source_words(view(sides), view(weights)); });
    return release(found.words, found.weights, found.alone);
  });
  module.def("unlabel_sides", [](const StringColumn& sides, bool keep_words) {
    return to_python<char>(without_gil([&] { return unlabel_sides(view(sides), keep_words); }));
  });
  module.def("hash_sides", [](const StringColumn& sides) {
    return to_python(without_gil([&] { return hash_sides(view(sides)); }));
  });
  module.def("number_keys", [](const Array<uint64_t>& keys) {
    std::vector<int64_t> numbers(keys.size());
    FlatMap<uint32_t> seen;
    for (size_t row = 0; row < keys.size(); ++row) {
      if (row + 16 < keys.size()) seen.prefetch(scramble(keys(row + 16) + 1));
      numbers[row] = seen.insert(scramble(keys(row) + 1), static_cast<uint32_t>(seen.size())).first;
    }
    return to_python(std::move(numbers));
  });
  module.def("hash_strings", [](const StringColumn& column, const Array<uint64_t>& seeds) {
    const Strings strings = view(column);
    if (seeds.size() != strings.size()) throw std::invalid_argument("each string needs a seed");
    std::vector<uint64_t> hashes(strings.size());
    for (size_t row = 0; row < strings.size(); ++row)
      hashes[row] = hash_text(strings[row], seeds(row));
    return to_python(std::move(hashes));
  });

  module.def("lexicon_counts", [](const StringColumn& source, const StringColumn& target,
                                  const Array<int64_t>& counts) {
    auto keyed = lexicon_counts(view(source), view(target), view(counts));
    return release(keyed.first, keyed.second);
  });
  module.def("letter_counts", [](const StringColumn& source, const StringColumn& target,
                                 const Array<int64_t>& counts) {
    auto keyed = letter_counts(view(source), view(target), view(counts));
    return release(keyed.first, keyed.second);
  });
  module.def("weigh_letters", [](const CountSnapshot& counts, int alignments,
                                 const StringColumn& source, const StringColumn& target) {
    auto found = weigh_letters(counts, alignments, view(source), view(target));
    return release(found.letters, found.copied, found.expected, found.usual, found.likeness);
  });
  nb::class_<Lexicon>(module, "Lexicon")
      .def(nb::init<CountSnapshot>(), nb::keep_alive<1, 2>())
      .def("weigh", [](const Lexicon& self, const StringColumn& source, const StringColumn& target,
                       const StringColumn& links) {
        auto weights =
            without_gil([&] { return self.weigh(view(source), view(target), view(links)); });
        const auto side = [](SideFeatures& s) {
          return release(s.linked, s.bag, s.unaligned, s.unaligned_probability, s.unigram);
        };
        return nb::make_tuple(side(weights.source), side(weights.target));
      });
}

}  // namespace hedgerow::bindings
