#include "learn/sampler/weighted_forest.h"

#include "learn/sampler/top_down.h"

namespace hedgerow {
namespace {

// The forest is its own model and its own stratum: every edge is free and is a rule by itself.
class WeightedForest {
 public:
  using Rule = int;

  explicit WeightedForest(const std::vector<WeightedEdge>& edges) : edges_(edges) {
    for (size_t id = 0; id < edges.size(); ++id) {
      const WeightedEdge& edge = edges[id];
      require(edge.head >= 0 && edge.weight > 0, "an edge needs a head and a positive weight");
      for (int tail : edge.tails)
        require(tail >= 0 && tail < edge.head, "a tail must come before its head");
      if (edge.head >= size()) incoming_.resize(edge.head + 1);
      incoming_[edge.head].push_back(static_cast<int>(id));
    }
    require(size() > 0, "the forest is empty");
    for (const auto& incoming : incoming_)
      require(!incoming.empty() && incoming.size() <= Tree<WeightedForest>::kMaxDegree,
              "every node needs from 1 to 32,767 edges");
  }

  int size() const { return static_cast<int>(incoming_.size()); }
  int root() const { return size() - 1; }
  int degree(int node) const { return static_cast<int>(incoming_[node].size()); }
  bool avoidable(int, int) const { return true; }
  template <class Visit>
  void for_each_tail(int node, int edge, Visit&& visit) const {
    for (int tail : edges_[incoming_[node][edge]].tails) visit(tail);
  }

  bool edge_is_free(int) const { return true; }
  bool cut_is_free(int) const { return false; }

  Rule rule(const Tree<WeightedForest>& tree, int node) const {
    return incoming_[node][tree.edge(node)];
  }
  double log_probability(Rule rule) const { return std::log(edges_[rule].weight); }
  void add(Rule) {}
  void remove(Rule) {}

 private:
  static void require(bool condition, const char* message) {
    if (!condition) throw std::invalid_argument(message);
  }

  const std::vector<WeightedEdge>& edges_;
  std::vector<std::vector<int>> incoming_;
};

}  // namespace

ListsBuilder<int32_t> sample_weighted_forest(const std::vector<WeightedEdge>& edges, int sweeps,
                                             uint64_t seed, bool density_factor) {
  WeightedForest forest(edges);
  Tree tree(forest);
  TopDownSampler sampler(tree, forest, forest, density_factor);
  Random random(seed, 0, 0);
  tree.initialize(random);
  ListsBuilder<int32_t> trees;
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    StringsBuilder saved;  // Saving and loading forgets the variables off the tree.
    tree.save(saved);
    tree.load(saved[0]);
    sampler.sweep(random);
    tree.for_each_rule([&](int node) { trees.values.push_back(forest.rule(tree, node)); });
    trees.end_row();
  }
  return trees;
}

}  // namespace hedgerow
