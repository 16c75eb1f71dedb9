// Joins the links of the two directions, by the heuristics of Koehn et al. 2003.
#pragma once

#include "base/lists.h"

namespace hedgerow {

enum class Symmetrization { kIntersection, kUnion, kGrowDiag, kGrowDiagFinal, kGrowDiagFinalAnd };

// A row of `of_source` has the target position of each source word, or -1, and `of_target` the
// reverse. Returns each pair's links as text, such as `0-0 1-2`.
StringsBuilder symmetrize(const Lists<int16_t>& of_source, const Lists<int16_t>& of_target,
                          Symmetrization method);

}  // namespace hedgerow
