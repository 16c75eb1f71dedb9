#include "bindings/columns.h"
#include "learn/extract/derivations.h"
#include "learn/sampler/partition_impl.h"
#include "learn/sampler/weighted_forest.h"

namespace hedgerow::bindings {
namespace {

using Prior = std::tuple<double, double, double, double, double>;

Hyperparameters hyperparameters(const Prior& prior) {
  return std::apply([](auto... values) { return Hyperparameters{values...}; }, prior);
}

std::vector<Restaurant> restaurants(const Array<double>& customers, const Array<double>& tables) {
  std::vector<Restaurant> result;
  for (size_t length = 0; length < std::min(customers.size(), tables.size()); ++length)
    result.push_back({customers(length), tables(length)});
  return result;
}

nb::list describe_forest(const PairColumns& columns, size_t row) {
  const Pairs pairs = view(columns);
  if (row >= pairs.size()) throw nb::index_error();
  PhraseForest forest;
  forest.build(count_words(pairs.source[row]), count_words(pairs.target[row]), pairs.links(row));
  nb::list nodes;
  for (int id = 0; id < forest.size(); ++id) {
    const auto& node = forest[id];
    std::vector<std::vector<int>> edges(node.degree);
    for (int edge = 0; edge < node.degree; ++edge)
      forest.for_each_tail(id, edge, [&](int tail) { edges[edge].push_back(tail); });
    nodes.append(nb::make_tuple(
        nb::make_tuple(node.source_begin, node.source_end, node.target_begin, node.target_end),
        node.level, edges));
  }
  return nodes;
}

template <class Forests>
auto bind_partition(nb::module_& module, const char* name) {
  using Partition = hedgerow::Partition<Forests>;
  return nb::class_<Partition>(module, name)
      .def("initialize", &Partition::initialize, nb::call_guard<nb::gil_scoped_release>())
      .def("load", [](Partition& self, const StringColumn& trees) { self.load(view(trees)); })
      .def("trees", [](const Partition& self) { return to_python<char>(self.trees()); })
      .def("recount",
           [](Partition& self) {
             KeyCounts rules = without_gil([&] { return self.recount(); });
             return release(rules.keys, rules.counts);
           })
      .def(
          "synchronize",
          [](Partition& self, const Prior& prior, const CountSnapshot& snapshot,
             const Array<double>& customers, const Array<double>& tables) {
            self.synchronize(hyperparameters(prior), snapshot, restaurants(customers, tables));
          },
          nb::keep_alive<1, 3>())
      .def("count_own_rules", &Partition::count_own_rules)
      .def(
          "sweep",
          [](Partition& self, uint64_t seed, int iteration, int level, int cut_span,
             Algorithm algorithm) { self.sweep(seed, iteration, {level, cut_span}, algorithm); },
          "seed"_a, "iteration"_a, "level"_a, "cut_span"_a, "algorithm"_a,
          nb::call_guard<nb::gil_scoped_release>())
      .def("changes", [](const Partition& self) {
        KeyCounts rules = self.changes();
        return release(rules.keys, rules.counts);
      });
}

}  // namespace

void bind_sampler(nb::module_& module) {
  nb::enum_<Algorithm>(module, "Algorithm")
      .value("top_down", Algorithm::kTopDown)
      .value("naive", Algorithm::kNaive)
      .value("metropolis_hastings", Algorithm::kMetropolisHastings);
  bind_partition<PhraseDecompositions>(module, "Partition")
      .def(
          "__init__",
          [](Partition<PhraseDecompositions>* self, const PairColumns& pairs, bool by_sides) {
            std::construct_at(self, view(pairs), by_sides);
          },
          "pairs"_a, "keys_by_sides"_a = false, nb::keep_alive<1, 2>());
  bind_partition<Derivations>(module, "SyntaxPartition")
      .def(
          "__init__",
          [](Partition<Derivations>* self, const PairColumns& pairs, const StringColumn& trees,
             SyntaxOptions options) { std::construct_at(self, view(pairs), view(trees), options); },
          nb::keep_alive<1, 2>(), nb::keep_alive<1, 3>());
  module.def("describe_forest", describe_forest);
  module.def("predictive_log_probability",
             [](const Prior& prior, const CountSnapshot& snapshot, const Array<double>& customers,
                const Array<double>& tables, int64_t key) {
               RuleModel model(hyperparameters(prior), snapshot, restaurants(customers, tables));
               return model.log_probability(
                   model.rule({static_cast<uint64_t>(key), static_cast<int>(key & 255)}));
             });
  module.def("sample_weighted_forest",
             [](const std::vector<std::tuple<int, std::vector<int>, double>>& given, int sweeps,
                uint64_t seed, bool density_factor) {
               std::vector<WeightedEdge> edges;
               for (const auto& [head, tails, weight] : given)
                 edges.push_back({head, tails, weight});
               return to_python(without_gil(
                   [&] { return sample_weighted_forest(edges, sweeps, seed, density_factor); }));
             });
}

}  // namespace hedgerow::bindings
