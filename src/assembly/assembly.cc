#include "assembly/assembly.h"

#include "array/array.h"
#include "drive/drive.h"
#include "faults/faulty_device.h"
#include "policies/table.h"

namespace flashfuse {
namespace {

std::unique_ptr<Device> make_model(const Settings& settings, Store& store) {
  if (settings.array.members > 1) {
    return std::make_unique<raid::Array>(settings, policy_table(), store);
  }
  return std::make_unique<Drive>(settings, policy_table(), store);
}

}  // namespace

std::unique_ptr<Device> make_device(const Settings& settings, Store& store) {
  return std::make_unique<FaultyDevice>(make_model(settings, store), store.records(0), settings.seed,
                                        settings.worn_out);
}

}  // namespace flashfuse
