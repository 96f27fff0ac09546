// The two records of a superblock, which docs/store-format.md describes. Loading throws StoreError on damage.
#pragma once

#include <string_view>

#include "base/record.h"
#include "ftl/pool.h"

namespace flashfuse {

void save_state(Records& records, const Superblock& superblock);
void save_valid_pages(Records& records, const Superblock& superblock);

// In this order.
void load_state(std::string_view bytes, const Pool& pool, Superblock& superblock);
void load_valid_pages(std::string_view bytes, const Pool& pool, Superblock& superblock);

}  // namespace flashfuse
