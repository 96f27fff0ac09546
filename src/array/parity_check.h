// Verifies an array from its stored data, without disturbing any flash.
#pragma once

#include <string>
#include <vector>

#include "array/member_pages.h"

namespace flashfuse::raid {

// What is wrong with each drive, each row whose XOR is not zero, and each page that a successor has wrong.
// A row with a missing or lost page has nothing to check its parity against.
std::vector<std::string> check_members(const ArrayShape& shape, const MemberPages& member_pages);

}  // namespace flashfuse::raid
