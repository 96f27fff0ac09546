#include "assembly/assembly.h"

#include "array/array.h"
#include "drive/drive.h"
#include "policies/table.h"

namespace flashfuse {

std::unique_ptr<Device> make_device(const Settings& settings, Store& store) {
  if (settings.array.members > 1) {
    return std::make_unique<raid::Array>(settings, policy_table(), store);
  }
  return std::make_unique<Drive>(settings, policy_table(), store);
}

}  // namespace flashfuse
