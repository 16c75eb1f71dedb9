#include <nanobind/stl/array.h>

#include "bindings/columns.h"
#include "learn/align/aligner.h"
#include "learn/align/partners.h"
#include "learn/align/symmetrize.h"

namespace hedgerow::bindings {

void bind_align(nb::module_& module) {
  nb::enum_<AlignmentModel>(module, "AlignmentModel")
      .value("model_1", AlignmentModel::kModel1)
      .value("hmm", AlignmentModel::kHmm)
      .value("fertility", AlignmentModel::kFertility);
  nb::class_<Aligner>(module, "Aligner")
      .def(
          "__init__",
          [](Aligner* self, const StringColumn& source, const StringColumn& target,
             const Array<int64_t>& lines, uint64_t seed, std::optional<CountSnapshot> snapshot,
             std::array<int64_t, 2> vocabularies) {
            new (self) Aligner(view(source), view(target), view(lines), seed, std::move(snapshot),
                               vocabularies);
          },
          "source"_a, "target"_a, "lines"_a, "seed"_a, "snapshot"_a.none(), "vocabularies"_a,
          nb::keep_alive<1, 4>(), nb::keep_alive<1, 6>())
      .def("initialize", &Aligner::initialize)
      .def("initialize_from", &Aligner::initialize_from)
      .def("load", [](Aligner& self, const Array<int16_t>& state) { self.load(view(state)); })
      .def("state", [](const Aligner& self) { return to_python(self.state()); })
      .def("sweep", &Aligner::sweep, nb::call_guard<nb::gil_scoped_release>())
      .def("changes",
           [](const Aligner& self) {
             auto changes = self.changes();
             return release(changes.first, changes.second);
           })
      .def("best_links", [](Aligner& self, int iteration, int chains) {
        auto links = without_gil([&] { return self.best_links(iteration, chains); });
        return release(links[0], links[1]);
      });

  using Positions = ListColumn<int16_t>;
  module.def("count_links", [](const StringColumn& source, const StringColumn& target,
                               const Positions& sources, const Positions& targets) {
    auto found = count_links({{view(source), view(target)}, {view(sources), view(targets)}});
    return release(found.first, found.second);
  });
  module.def("find_partners", [](const StringColumn& source, const StringColumn& target,
                                 const Positions& sources, const Positions& targets,
                                 const Array<int64_t>& is_counted, const CountSnapshot& counts) {
    const LinkedPairs pairs{{view(source), view(target)}, {view(sources), view(targets)}};
    auto found = find_partners(pairs, view(is_counted), counts);
    return release(found[0], found[1]);
  });

  // For tests: the posteriors of one direction of one pair. `jumps` is centred on a jump of 0.
  module.def("sample_links", [](int given, std::vector<float> lexical, std::vector<float> ratios,
                                const std::vector<float>& jumps, AlignmentModel model, int sweeps) {
    const std::vector<float> mirrored(jumps.rbegin(), jumps.rend());
    std::vector<float> posteriors(lexical.size());
    std::vector<int16_t> links(lexical.size() / (given + 1), kNoLink);
    const LinkWeights weights{given,
                              static_cast<int>(links.size()),
                              std::move(lexical),
                              std::move(ratios),
                              &jumps.at(jumps.size() / 2),
                              &mirrored.at(jumps.size() / 2)};
    LinkSampler sampler;
    Random random(1, 0, 0);
    for (int n = 0; n < sweeps; ++n) sampler.sweep(weights, model, links, random, posteriors);
    return posteriors;
  });

  nb::enum_<Symmetrization>(module, "Symmetrization")
      .value("intersection", Symmetrization::kIntersection)
      .value("union", Symmetrization::kUnion)
      .value("grow_diag", Symmetrization::kGrowDiag)
      .value("grow_diag_final", Symmetrization::kGrowDiagFinal)
      .value("grow_diag_final_and", Symmetrization::kGrowDiagFinalAnd);
  module.def("symmetrize", [](const ListColumn<int16_t>& of_source,
                              const ListColumn<int16_t>& of_target, Symmetrization method) {
    return to_python<char>(symmetrize(view(of_source), view(of_target), method));
  });
}

}  // namespace hedgerow::bindings
