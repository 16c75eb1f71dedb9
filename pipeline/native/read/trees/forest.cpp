#include "read/trees/forest.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "model/grammar/notation.h"

namespace hedgerow {

SyntaxForest SyntaxForest::read(std::string_view text, int words) {
  const auto require = [](bool holds) {
    if (!holds) throw std::invalid_argument("a stored tree does not fit its sentence");
  };
  const auto token = [&] {
    const std::string_view first = text.substr(0, text.find(' '));
    text.remove_prefix(std::min(text.size(), first.size() + 1));
    require(!first.empty());
    return first;
  };
  const auto number = [&]<class T>(T low, T high) {
    const std::string_view digits = token();
    T value{};
    require(std::from_chars(digits.begin(), digits.end(), value).ec == std::errc{});
    require(low <= value && value <= high);
    return value;
  };

  SyntaxForest forest;
  std::vector<double> inside, totals;
  while (!text.empty()) {
    Node node;
    node.label = token();
    node.begin = number(0, words - 1);
    node.end = number(node.begin + 1, words);
    node.head = number(node.begin, node.end - 1);
    node.edges.resize(number(1, 1 + static_cast<int>(text.size())));
    totals.clear();
    for (Edge& edge : node.edges) {
      totals.push_back(number(-1e30, 1e30));
      edge.tails.resize(number(0, node.end - node.begin));
      int at = node.begin;
      for (int& tail : edge.tails) {
        tail = number(0, forest.size() - 1);
        require(forest.nodes[tail].begin == at);
        at = forest.nodes[tail].end;
        totals.back() += inside[tail];
      }
      require(at + edge.tails.empty() == node.end);
    }
    inside.push_back(std::ranges::max(totals));
    for (size_t i = 0; i < totals.size(); ++i)
      node.edges[i].loss = static_cast<float>(inside.back() - totals[i]);
    std::ranges::stable_sort(node.edges, {}, &Edge::loss);
    forest.nodes.push_back(std::move(node));
  }
  require(forest.size() > 0 && forest.nodes.back().begin == 0 && forest.nodes.back().end == words);
  return forest;
}

SyntaxForest SyntaxForest::flat(int words) {
  SyntaxForest forest;
  Edge all;
  for (int at = 0; at < words; ++at) {
    forest.nodes.push_back({"X", at, at + 1, at, {Edge{}}});
    all.tails.push_back(at);
  }
  if (words > 1) forest.nodes.push_back({"X", 0, words, 0, {all}});
  return forest;
}

void SyntaxForest::put_tails_first(int top) {
  std::vector<int> numbers(nodes.size(), -1);
  std::vector<Node> sorted;
  const auto place = [&](auto&& self, int node) -> int {
    if (numbers[node] >= 0) return numbers[node];
    for (Edge& edge : nodes[node].edges)
      for (int& tail : edge.tails) tail = self(self, tail);
    sorted.push_back(std::move(nodes[node]));
    return numbers[node] = static_cast<int>(sorted.size()) - 1;
  };
  place(place, top);
  nodes = std::move(sorted);
}

}  // namespace hedgerow
