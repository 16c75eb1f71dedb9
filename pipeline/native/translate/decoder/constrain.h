#pragma once

#include "translate/decoder/hypergraph.h"
#include "translate/decoder/lattice.h"

namespace hedgerow {

// Forced decoding: the derivations of `graph` whose text is a path of `reference`, once for each
// such path. The result has no goal if there are none.
Hypergraph constrain(const Hypergraph& graph, const Lattice& reference);

}  // namespace hedgerow
