// Binarization of parse trees (Zhang et al. 2011, section 3). The label of a new node has a `+`.
#pragma once

#include "read/trees/forest.h"

namespace hedgerow {

struct TreeBinarization {
  enum Method { kNone, kLeft, kRight, kHeadOut, kCyk } method;
  int degree;  // The n of CYK-n. 0 is unbounded.
  // Over more words than this, CYK-n adds only the nodes of left binarization.
  int widest = 40;
};

// Of a parser's forest, CYK-n takes the best tree. The other edges stay, binarized from the left.
SyntaxForest binarize(SyntaxForest forest, TreeBinarization how);

}  // namespace hedgerow
