// Reads a store from end to end.
#pragma once

#include <string>
#include <vector>

#include "store/tables.h"

namespace flashfuse {

// What is damaged, and where the head, the liveness bits and the tables disagree.
std::vector<std::string> verify_store(const Database& database, Tables& tables, const StoreHead& head);

}  // namespace flashfuse
