// Saves and loads the firmware's state. docs/store-format.md describes the records.
#pragma once

#include <cstdint>

#include "ftl/scan.h"
#include "nand/flash.h"

namespace flashfuse {

inline constexpr std::uint64_t kFirmwareRecords = 4;  // of RecordKind::firmware

void save_firmware(Records& records, FtlState& state, const Scan& scan);

// The flash must be loaded first: the L2P map is rebuilt from its OOB areas. Throws StoreError on damage.
void load_firmware(const Records& records, const Flash& flash, FtlState& state, Scan& scan);

}  // namespace flashfuse
