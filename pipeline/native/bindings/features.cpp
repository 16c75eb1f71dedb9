#include <nanobind/stl/unique_ptr.h>

#include "bindings/columns.h"
#include "translate/features/further_lm.h"
#include "translate/features/neural_features.h"

namespace hedgerow::bindings {

using NewFeature = std::unique_ptr<Feature>;

void bind_features(nb::module_& module) {
  nb::class_<Feature>(module, "Feature");
  nb::class_<WordGroups>(module, "WordGroups")
      .def("__init__", [](WordGroups* self, const StringColumn& words, const Array<int32_t>& groups,
                          const Array<double>& shares) {
        new (self) WordGroups(view(words), view(groups), view(shares));
      });

  module.def(
      "further_lm",
      [](const LmBackend& lm, const WordGroups* classes, std::optional<Peer> peer,
         int bits) -> NewFeature {
        if (lm.order() <= kMaxOrder)
          return std::make_unique<FurtherLm<kMaxOrder>>(lm, classes, peer, bits);
        return std::make_unique<FurtherLm<kMaxFurtherOrder>>(lm, classes, peer, bits);
      },
      "lm"_a, "classes"_a.none(), "peer"_a.none(), "cache_bits"_a, nb::keep_alive<0, 1>(),
      nb::keep_alive<0, 2>());
  module.def(
      "neural_feature",
      [](const Network& network, const WordGroups& sources, const WordGroups& targets,
         bool is_backward) -> NewFeature {
        NetworkScorer scorer(network, sources, targets);
        if (network.targets.rows == 0) return std::make_unique<LexicalModel>(std::move(scorer));
        return std::make_unique<JointModel>(std::move(scorer), is_backward);
      },
      nb::keep_alive<0, 1>(), nb::keep_alive<0, 2>(), nb::keep_alive<0, 3>());
}

}  // namespace hedgerow::bindings
