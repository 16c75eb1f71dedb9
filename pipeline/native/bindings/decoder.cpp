#include "decoder/decoder.h"

#include "bindings/columns.h"
#include "decoder/constrain.h"
#include "decoder/forest_matcher.h"
#include "decoder/grammar_builder.h"
#include "trees/tree_binarization.h"

namespace hedgerow::bindings {
namespace {

void bind_grammar(nb::module_& module) {
  nb::class_<GrammarBuilder>(module, "GrammarBuilder")
      .def(nb::init<>())
      .def("add",
           [](GrammarBuilder& self, const StringColumn& lhs, const StringColumn& source,
              const StringColumn& target, const StringColumn& source_tree,
              const StringColumn& target_tree, const Array<uint8_t>& is_virtual,
              const Array<int32_t>& max_span, const StringColumn& feature_names,
              const ListColumn<int32_t>& feature_keys, const Array<float>& feature_values) {
             without_gil([&] {
               self.add({view(lhs), view(source), view(target), view(source_tree),
                         view(target_tree), view(is_virtual), view(max_span), view(feature_names),
                         view(feature_keys), view(feature_values)});
             });
           })
      .def("write", &GrammarBuilder::write, nb::call_guard<nb::gil_scoped_release>());

  nb::class_<Grammar>(module, "Grammar")
      .def(
          "__init__",
          [](Grammar* self, const Array<uint8_t>& file) {
            new (self) Grammar(SectionReader(bytes(file)));
          },
          nb::keep_alive<1, 2>())
      .def("has_word", [](const Grammar& self,
                          std::string_view word) { return self.words.find(word).has_value(); })
      .def("words_past_ascii", [](const Grammar& self) { return self.words.past_ascii(); })
      .def("feature_names", [](const Grammar& self) {
        std::vector<std::string_view> names;
        for (uint32_t id = 0; id < self.features.size(); ++id) names.push_back(self.features[id]);
        return names;
      });
}

using Arcs = std::vector<std::tuple<int, int, std::string, float, bool>>;

Lattice lattice(const Arcs& arcs) {
  Lattice result;
  for (const auto& arc : arcs) result.push_back(std::make_from_tuple<LatticeArc>(arc));
  return result;
}

}  // namespace

void bind_decoder(nb::module_& module) {
  bind_grammar(module);
  nb::class_<Translation>(module, "Translation")
      .def_ro("text", &Translation::text)
      .def_ro("score", &Translation::score)
      .def_ro("features", &Translation::features)
      .def_ro("derivation", &Translation::derivation)
      .def_ro("shares", &Translation::shares)
      .def_ro("tree", &Translation::tree);

  nb::class_<Hypergraph>(module, "Hypergraph")
      .def_prop_ro("has_goal", [](const Hypergraph& self) { return self.goal != kNone; })
      .def_ro("partial_matches", &Hypergraph::partial_matches)
      .def_prop_ro("edges", [](const Hypergraph& self) { return self.edges.size(); });
  module.def("count_derivations", count_derivations);
  module.def("constrain", [](const Grammar& grammar, const Hypergraph& graph, const Arcs& arcs) {
    return without_gil([&] { return constrain(grammar, graph, lattice(arcs)); });
  });

  module.def("match_forest", [](const Grammar& grammar, const std::vector<std::string>& words,
                                std::string_view tree, TreeBinarization how) {
    return without_gil([&] {
      const int length = static_cast<int>(words.size());
      if (length == 0) return Hypergraph{};
      // With no parse, phrases and glue may join any ten words in a row.
      return match_forest(
          grammar, words,
          tree.empty() ? binarize(SyntaxForest::flat(length), {TreeBinarization::kCyk, 1, 10})
                       : binarize(SyntaxForest::read(tree, length), how));
    });
  });

  nb::enum_<Bins>(module, "Bins")
      .value("label", Bins::kLabel)
      .value("span", Bins::kSpan)
      .value("span_and_virtual", Bins::kSpanAndVirtual);
  nb::class_<SearchLimits>(module, "SearchLimits").def(nb::init<size_t, size_t, bool, Bins>());

  nb::class_<Decoder>(module, "Decoder")
      .def(nb::init<const Grammar&, std::string_view, const LmBackend*, std::optional<Peer>, int>(),
           "grammar"_a, "goal"_a, "lm"_a.none(), "lm_peer"_a.none(), "cache_bits"_a,
           nb::keep_alive<1, 2>(), nb::keep_alive<1, 4>())
      .def("set_weights", &Decoder::set_weights)
      .def("set_deadline", &Decoder::set_deadline)
      .def("clear_lm_cache", &Decoder::clear_lm_cache)
      .def("parse",
           [](Decoder& self, const Arcs& arcs, int max_span, bool fallback, size_t edges,
              size_t labels) {
             return without_gil(
                 [&] { return self.parse(lattice(arcs), max_span, fallback, {edges, labels}); });
           })
      .def("search", &Decoder::search, nb::call_guard<nb::gil_scoped_release>());
}

}  // namespace hedgerow::bindings
