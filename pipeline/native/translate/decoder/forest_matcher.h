// Builds the hypergraph of a source forest, for forest-to-string translation (Zhang et al. 2011).
//
// Whole rules are matched. Each match is then factored as its rule's binarization says, and matches
// that have a factor over the same nodes share it (section 4). Phrase pairs apply at any node whose
// words they match, and glue along every edge of the forest.
#pragma once

#include "read/trees/forest.h"
#include "translate/decoder/hypergraph.h"

namespace hedgerow {

// The grammar must have the glue of a model with source trees.
Hypergraph match_forest(std::shared_ptr<const Grammar> grammar,
                        const std::vector<std::string>& words, const SyntaxForest& forest);

}  // namespace hedgerow
