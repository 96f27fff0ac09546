#include "store/verification.h"

#include <limits>

#include "store/liveness.h"

namespace flashfuse {
namespace {

// Throws for the first fault in the table. Returns how many live payloads it holds.
std::uint64_t verify_table(const Database& database, Tables& tables, SequenceRange range,
                           std::uint64_t payload_bytes) {
  const SequenceSet live = live_sequences(database, range);
  std::vector<std::byte> page(payload_bytes);
  for (const WriteSequence sequence : live.members()) {
    tables.read(std::array{PayloadSpan{sequence, 1, page}}, payload_bytes);
  }
  return live.size();
}

void verify_counts(const Database& database, const StoreHead& head, std::uint64_t live_in_tables) {
  const WriteSequence no_end{std::numeric_limits<std::uint64_t>::max()};
  const std::uint64_t marked = live_sequences(database, {WriteSequence::zeros, no_end}).size();
  if (marked != head.live_payloads) {
    throw StoreError("the store counts {} live payloads, but marks {}", head.live_payloads, marked);
  }
  const std::uint64_t found = live_in_tables + live_sequences(database, head.journal()).size();
  if (found < marked) {
    throw StoreError("{} of the store's {} live payloads are missing", marked - found, marked);
  }
}

}  // namespace

std::vector<std::string> verify_store(const Database& database, Tables& tables, const StoreHead& head) {
  std::vector<std::string> problems;
  const auto attempt = [&](const auto& step) {
    try {
      step();
    } catch (const StoreError& error) {
      problems.emplace_back(error.what());
    }
  };

  std::uint64_t live_in_tables = 0;
  for (const TableSummary& table : tables.list()) {
    attempt([&] { live_in_tables += verify_table(database, tables, table.name.range, head.payload_bytes); });
  }
  // After a damaged table, these would only tell of it again.
  if (problems.empty()) {
    attempt([&] { database.verify_checksums(); });
    attempt([&] { verify_counts(database, head, live_in_tables); });
  }
  return problems;
}

}  // namespace flashfuse
