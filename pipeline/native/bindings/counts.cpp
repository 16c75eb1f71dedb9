#include "base/count_snapshot.h"
#include "bindings/columns.h"

namespace hedgerow::bindings {

void bind_counts(nb::module_& module) {
  module.def("write_count_snapshot",
             [](const Array<int64_t>& keys, const Array<int64_t>& counts, const std::string& path) {
               without_gil([&] { CountSnapshot::write(view(keys), view(counts), path); });
             });
  nb::class_<CountSnapshot>(module, "CountSnapshot")
      .def(
          "__init__",
          [](CountSnapshot* self, const nb::tuple& files) {
            std::vector<Bytes> shards;
            for (const nb::handle file : files)
              shards.push_back(bytes(nb::cast<Array<uint8_t>>(file)));
            new (self) CountSnapshot(shards);
          },
          nb::keep_alive<1, 2>())
      .def("look_up", [](const CountSnapshot& self, const Array<int64_t>& keys) {
        std::vector<int64_t> counts;
        self.look_up({reinterpret_cast<const uint64_t*>(keys.data()), keys.size()}, counts);
        return to_python(std::move(counts));
      });
}

}  // namespace hedgerow::bindings
