#include <nanobind/stl/array.h>

#include "bindings/columns.h"
#include "learn/extract/abc.h"
#include "learn/extract/derivations.h"
#include "learn/extract/phrases.h"

namespace hedgerow::bindings {

namespace {

nb::tuple with_trees(TalliedRules rules) {
  return release(rules.source, rules.target, rules.links, rules.counts, rules.seen, rules.tree);
}

nb::list describe(std::string_view text, int words, TreeBinarization how) {
  nb::list nodes;
  for (const auto& node : binarize(SyntaxForest::read(text, words), how).nodes) {
    std::vector<std::vector<int>> edges;
    for (const auto& edge : node.edges) edges.push_back(edge.tails);
    nodes.append(nb::make_tuple(node.label, node.begin, node.end, edges));
  }
  return nodes;
}

}  // namespace

void bind_syntax(nb::module_& module) {
  nb::enum_<TreeBinarization::Method>(module, "TreeMethod")
      .value("none", TreeBinarization::kNone)
      .value("left", TreeBinarization::kLeft)
      .value("right", TreeBinarization::kRight)
      .value("head_out", TreeBinarization::kHeadOut)
      .value("cyk", TreeBinarization::kCyk);
  nb::class_<TreeBinarization>(module, "TreeBinarization")
      .def(nb::init<TreeBinarization::Method, int>());
  nb::class_<SyntaxOptions>(module, "SyntaxOptions")
      .def(nb::init<bool, TreeBinarization, bool, bool, int>());

  module.def("describe_syntax_forest", describe);
  module.def("extract_ghkm_rules",
             [](const PairColumns& pairs, const StringColumn& trees, SyntaxOptions options) {
               return with_trees(without_gil(
                   [&] { return extract_ghkm_rules(view(pairs), view(trees), options); }));
             });
  module.def("collect_composed_rules",
             [](const PairColumns& pairs, const StringColumn& trees, SyntaxOptions options,
                const std::vector<StringColumn>& columns) {
               std::vector<Strings> samples;
               for (const StringColumn& column : columns) samples.push_back(view(column));
               return with_trees(without_gil([&] {
                 return Derivations(view(pairs), view(trees), options).collect(samples);
               }));
             });
  module.def("extract_phrases", [](const PairColumns& pairs, int max_length) {
    return with_trees(without_gil([&] { return extract_phrases(view(pairs), max_length); }));
  });
  module.def("expect_abc_rules",
             [](const PairColumns& pairs, const Lexicon& lexicon, const AbcRules& rules) {
               return without_gil([&] { return expect_abc_rules(view(pairs), lexicon, rules); });
             });
}

}  // namespace hedgerow::bindings
