// The parses of one sentence, packed. A tree is the forest with one edge at each node.
//
// Its text is that of the column `tree` in schemas/pairs.toml. Every tail comes before its head,
// the tails of an edge tile the head's span, and the last node is the root.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace hedgerow {

struct SyntaxForest {
  struct Edge {
    std::vector<int> tails;  // None, over a word.
    float loss =
        0;  // How far the best parse of the node through this edge is from its best of all.
  };
  struct Node {
    std::string label;
    int begin, end;
    int head;  // The position of its head word.
    std::vector<Edge> edges;
  };

  std::vector<Node> nodes;

  // Throws std::invalid_argument unless the text is a forest over this many words.
  static SyntaxForest read(std::string_view text, int words);
  // For a sentence with no parse: every word is an X, right under the root.
  static SyntaxForest flat(int words);

  int size() const { return static_cast<int>(nodes.size()); }
  int root() const { return size() - 1; }
  // Restores the order after nodes were added, and drops those that `top` does not reach.
  void put_tails_first(int top);
};

}  // namespace hedgerow
