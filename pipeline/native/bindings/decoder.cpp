#include "translate/decoder/decoder.h"

#include "bindings/columns.h"
#include "read/trees/tree_binarization.h"
#include "translate/decoder/constrain.h"

namespace hedgerow::bindings {
namespace {

using Arcs = std::vector<std::tuple<int, int, std::string, float, bool, int>>;

Lattice lattice(const Arcs& arcs) {
  Lattice result;
  for (const auto& arc : arcs) result.push_back(std::make_from_tuple<LatticeArc>(arc));
  return result;
}

struct ParseLimits {
  ParseLimits(int max_span, int max_gap, size_t edges, size_t labels)
      : spans{max_span, max_gap}, chart{edges, labels} {}

  SpanLimits spans;
  ChartLimits chart;
};

}  // namespace

void bind_decoder(nb::module_& module) {
  nb::class_<Translation>(module, "Translation")
      .def_ro("text", &Translation::text)
      .def_ro("score", &Translation::score)
      .def_ro("features", &Translation::features)
      .def_ro("derivation", &Translation::derivation)
      .def_ro("shares", &Translation::shares)
      .def_ro("copies", &Translation::copies)
      .def_ro("noted", &Translation::noted)
      .def_prop_ro("links", [](const Translation& self) { return self.words.links; })
      .def_prop_ro("source_rules", [](const Translation& self) { return self.words.source_rules; })
      .def_prop_ro("target_rules", [](const Translation& self) { return self.words.target_rules; })
      .def_ro("tree", &Translation::tree);

  nb::class_<Hypergraph>(module, "Hypergraph")
      .def_prop_ro("has_goal", [](const Hypergraph& self) { return self.goal != kNone; })
      .def_ro("partial_matches", &Hypergraph::partial_matches)
      .def_prop_ro("edges", [](const Hypergraph& self) { return self.edges.size(); });
  module.def("count_derivations", count_derivations);
  module.def("constrain", [](const Hypergraph& graph, const Arcs& arcs) {
    return without_gil([&] { return constrain(graph, lattice(arcs)); });
  });

  nb::enum_<Bins>(module, "Bins")
      .value("label", Bins::kLabel)
      .value("span", Bins::kSpan)
      .value("span_and_virtual", Bins::kSpanAndVirtual);
  nb::class_<ParseLimits>(module, "ParseLimits").def(nb::init<int, int, size_t, size_t>());
  nb::class_<SearchLimits>(module, "SearchLimits")
      .def(nb::init<size_t, size_t, bool, Bins, float>());
  nb::class_<SearchWork>(module, "SearchWork")
      .def_ro("edges_built", &SearchWork::edges_built)
      .def_ro("edges", &SearchWork::edges)
      .def_ro("joins", &SearchWork::joins)
      .def_ro("pops", &SearchWork::pops);

  nb::class_<Decoder>(module, "Decoder")
      .def(nb::init<const Index&, std::string_view, const LmBackend*, std::optional<Peer>, int>(),
           "index"_a, "goal"_a, "lm"_a.none(), "lm_peer"_a.none(), "cache_bits"_a,
           nb::keep_alive<1, 2>(), nb::keep_alive<1, 4>())
      .def_prop_ro("work", [](const Decoder& self) { return self.work(); })
      .def("add_feature", &Decoder::add_feature, nb::keep_alive<1, 2>())
      .def("set_weights", &Decoder::set_weights)
      .def("set_rule_limit", &Decoder::set_rule_limit)
      .def("forbid", &Decoder::forbid)
      .def("note_feature", &Decoder::note_feature)
      .def("set_deadline", &Decoder::set_deadline)
      .def("clear_lm_cache", &Decoder::clear_lm_cache)
      .def("parse",
           [](Decoder& self, const Arcs& arcs, const ParseLimits& limits, bool fallback) {
             return without_gil(
                 [&] { return self.parse(lattice(arcs), limits.spans, fallback, limits.chart); });
           })
      // A thread that came back to Python in between would often wait there for another.
      .def("parse_and_search",
           [](Decoder& self, const Arcs& arcs, const ParseLimits& own, size_t count,
              SearchLimits limits) {
             return without_gil([&] {
               const Hypergraph graph = self.parse(lattice(arcs), own.spans, false, own.chart);
               return std::pair(self.search(graph, count, limits), count_derivations(graph));
             });
           })
      .def("match_forest",
           [](Decoder& self, const std::vector<std::string>& words, std::string_view tree,
              TreeBinarization how) {
             return without_gil([&] {
               const int length = static_cast<int>(words.size());
               if (length == 0) return Hypergraph{};
               // With no parse, phrases and glue may join any ten words in a row.
               return self.match(words, tree.empty()
                                            ? binarize(SyntaxForest::flat(length),
                                                       {TreeBinarization::kCyk, 1, 10})
                                            : binarize(SyntaxForest::read(tree, length), how));
             });
           })
      .def("search", &Decoder::search, nb::call_guard<nb::gil_scoped_release>());
}

}  // namespace hedgerow::bindings
