// Every policy that this program has, by name.
#pragma once

#include "ftl/policy_table.h"

namespace flashfuse {

const PolicyTable& policy_table();

}  // namespace flashfuse
