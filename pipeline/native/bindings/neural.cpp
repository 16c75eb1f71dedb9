#include "bindings/columns.h"
#include "learn/lm/clustering.h"
#include "learn/neural/trainer.h"

namespace hedgerow::bindings {
namespace {

Matrix matrix(const Array<float>& values, size_t columns) {
  if (columns == 0 || values.size() % columns)
    throw std::invalid_argument("a layer of the network is cut short");
  Matrix result(values.size() / columns, columns);
  std::ranges::copy(view(values), result.values.begin());
  return result;
}

}  // namespace

void bind_neural(nb::module_& module) {
  module.def("cluster_words", [](const Array<int32_t>& text, int fixed, int classes, int sweeps) {
    return to_python(
        without_gil([&] { return cluster_words(view(text), fixed, classes, sweeps); }));
  });

  nb::class_<Network>(module, "Network")
      .def("__init__", [](Network* self, size_t window, size_t width, const Array<float>& sources,
                          const Array<float>& targets, const Array<float>& weights,
                          const Array<float>& outputs, const Array<float>& bias,
                          const Array<float>& output_bias, const Array<float>& estimates) {
        Network network{window,
                        matrix(sources, width),
                        matrix(targets, width),
                        matrix(weights, bias.size()),
                        matrix(outputs, bias.size()),
                        matrix(bias, 1).values,
                        matrix(output_bias, 1).values,
                        matrix(estimates, 1).values};
        network.check();
        new (self) Network(std::move(network));
      });

  nb::class_<TrainerOptions>(module, "TrainerOptions")
      .def(nb::init<size_t, size_t, size_t, bool, size_t, float, float, float, float, float,
                    float>());
  nb::class_<Trainer>(module, "Trainer")
      .def("__init__",
           [](Trainer* self, TrainerOptions options, const Array<int32_t>& source_classes,
              const Array<int32_t>& target_classes, const Array<double>& counts, uint64_t seed) {
             new (self)
                 Trainer(options, view(source_classes), view(target_classes), view(counts), seed);
           })
      .def("learn",
           [](Trainer& self, const Array<int32_t>& contexts, const Array<int32_t>& answers,
              float pace) {
             return without_gil([&] { return self.learn(view(contexts), view(answers), pace); });
           })
      .def("layers", [](const Trainer& self) {
        Network found = self.network();
        return release(found.sources.values, found.targets.values, found.weights.values,
                       found.outputs.values, found.bias, found.output_bias, found.estimates);
      });
}

}  // namespace hedgerow::bindings
