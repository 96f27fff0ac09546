#include "tools/assembly.h"

#include "drive/drive.h"
#include "policies/table.h"

namespace flashfuse {

std::unique_ptr<BlockDevice> make_device(const Settings& settings, Store& store) {
  return std::make_unique<Drive>(settings, policy_table(), store);
}

}  // namespace flashfuse
