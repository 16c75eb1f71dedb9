#include "read/trees/tree_binarization.h"

#include <algorithm>
#include <climits>
#include <utility>

namespace hedgerow {

namespace {

using Edge = SyntaxForest::Edge;

// Starts from one tail, and takes the tails on its right and then those on its left.
void split_edge(SyntaxForest& forest, int head, int edge, TreeBinarization::Method method) {
  const std::vector<int> tails = forest.nodes[head].edges[edge].tails;
  if (tails.size() <= 2) return;
  size_t low = method == TreeBinarization::kRight ? tails.size() - 1 : 0;
  while (method == TreeBinarization::kHeadOut &&
         forest.nodes[tails[low]].end <= forest.nodes[head].head)
    ++low;
  for (size_t high = low + 1, inner = tails[low];; inner = forest.root()) {
    std::vector<int> two{static_cast<int>(inner)};
    if (high < tails.size()) two.push_back(tails[high++]);
    else two.insert(two.begin(), tails[--low]);
    if (high - low == tails.size()) {
      forest.nodes[head].edges[edge].tails = two;
      return;
    }
    const int begin = forest.nodes[two[0]].begin, end = forest.nodes[two[1]].end;
    forest.nodes.push_back({forest.nodes[head].label + '+', begin, end, begin, {Edge{two}}});
  }
}

// Algorithm 1. The ancestors that matter to a span all cover it, so they lie on one path, and a set
// of them is known by the depth of the highest.
class CykBinarizer {
 public:
  CykBinarizer(SyntaxForest& forest, TreeBinarization how)
      : forest_(forest),
        degree_(how.degree ? how.degree : INT_MAX / 2),
        words_(forest.nodes.back().end),
        cells_(static_cast<size_t>(words_) * words_),
        boundaries_(words_) {
    copy(forest.root(), 0, 0);
    for (int begin = words_ - 2; begin >= 0; --begin) {
      int common = INT_MAX;  // The depth of the lowest node that covers the span.
      for (int end = begin + 2; end <= words_; ++end) {
        common = std::min(common, boundaries_[end - 1]);
        for (int split = begin + 1; split < end; ++split)
          if (end - begin <= how.widest || at(split, end).parent_begin == begin)
            join(begin, split, end, common);
      }
    }
  }

 private:
  // A chain of unary edges is joined to others at its top, and built at its bottom.
  struct Cell {
    int top = -1, bottom = -1;
    int highest = INT_MAX;
    int constituents = 1;  // Original nodes in its label.
    int parent_begin = -1;
  };

  Cell& at(int begin, int end) { return cells_[static_cast<size_t>(begin) * words_ + end - 1]; }

  // Removes the best edge of each node that branches. join() gives it back in every binary form.
  void copy(int id, int depth, int parent_begin) {
    SyntaxForest::Node& node = forest_.nodes[id];
    Cell& cell = at(node.begin, node.end);
    if (cell.top < 0) cell = {id, id, depth - degree_, 1, parent_begin};
    cell.bottom = id;
    const std::vector<int> tails = node.edges.front().tails;
    if (tails.size() > 1) node.edges.erase(node.edges.begin());
    for (int tail : tails) {
      if (tail != tails.front()) boundaries_[forest_.nodes[tail].begin] = depth;
      copy(tail, depth + 1, node.begin);
    }
  }

  void join(int begin, int split, int end, int common) {
    const Cell &left = at(begin, split), &right = at(split, end);
    const int highest = std::max(left.highest, right.highest);
    if (highest > common) return;
    Cell& cell = at(begin, end);
    if (cell.top < 0) {
      cell = {forest_.size(), forest_.size(), highest, INT_MAX, -1};
      forest_.nodes.push_back({"", begin, end, begin, {}});
    }
    cell.highest = std::min(cell.highest, highest);
    SyntaxForest::Node& node = forest_.nodes[cell.bottom];
    if (left.constituents + right.constituents < cell.constituents) {
      cell.constituents = left.constituents + right.constituents;
      node.label = forest_.nodes[left.top].label + '+' + forest_.nodes[right.top].label;
    }
    const std::vector<int> tails{left.top, right.top};
    const auto same = std::ranges::find(node.edges, tails, &Edge::tails);
    if (same == node.edges.end()) node.edges.push_back({tails});
    else same->loss = 0;
  }

  SyntaxForest& forest_;
  const int degree_, words_;
  std::vector<Cell> cells_;
  std::vector<int> boundaries_;  // Before each word: the depth of the node whose tails meet there.
};

}  // namespace

SyntaxForest binarize(SyntaxForest forest, TreeBinarization how) {
  if (how.method == TreeBinarization::kNone) return forest;
  const int root = forest.root();
  if (how.method == TreeBinarization::kCyk) CykBinarizer(forest, how);
  for (int node = 0; node <= root; ++node)
    for (int edge = 0; edge < std::ssize(forest.nodes[node].edges); ++edge)
      split_edge(forest, node, edge, how.method);
  forest.put_tails_first(root);
  return forest;
}

}  // namespace hedgerow
