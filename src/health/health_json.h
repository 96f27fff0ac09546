// The public JSON shapes. Scripts rely on every key: add, but never rename or remove.
#pragma once

#include <nlohmann/json_fwd.hpp>
#include <span>

#include "health/health.h"

namespace flashfuse {

using Json = nlohmann::ordered_json;

Json to_json(const Health& health);
Json to_json(const ArrayHealth& array);
Json to_json(const InjectedHealth& injected);
Json to_json(const PowerCutSummary& cut);
Json to_json(const Location& location);
Json to_json(std::span<const SuperblockReport> superblocks);

// Sets `accelerate` and `latency_distorted` in a status's `flashfuse` object, by the maintenance that it
// counts.
void put_acceleration(Json& own, std::uint32_t factor);

}  // namespace flashfuse
