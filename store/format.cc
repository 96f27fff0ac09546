#include "store/format.h"

#include <endian.h>
#include <xxhash.h>

// Picks the widest instructions that the processor has. The hash is the same.
#if defined(__x86_64__) && __has_include(<xxh_x86dispatch.h>)
#include <xxh_x86dispatch.h>
#endif

namespace flashfuse {
namespace {

// Big-endian, so that keys sort as their numbers do.
std::string numbered_key(std::string_view prefix, std::uint64_t number) {
  return std::string(RecordWriter().put_all(std::span(prefix)).put(htobe64(number)).bytes());
}

}  // namespace

std::string journal_key(WriteSequence sequence) { return numbered_key("J", raw(sequence)); }

std::string liveness_key(std::uint64_t chunk) { return numbered_key("L", chunk); }

std::string record_key(std::uint32_t owner, RecordKey key) {
  return numbered_key(RecordWriter().put('R', htobe32(owner), key.kind).bytes(), key.index);
}

std::string run_key(const TableName& table, std::uint32_t run) {
  return std::string(RecordWriter()
                         .put('T', htobe64(table.number), htobe64(raw(table.range.first)),
                              htobe64(raw(table.range.end)), htobe32(run))
                         .bytes());
}

std::pair<std::string, std::string> key_bounds(const TableName& table) {
  if (table.has_runs()) {
    return {run_key(table, 0), run_key(table, ~0U)};
  }
  return {numbered_key("", raw(table.range.first)), numbered_key("", raw(table.range.end) - 1)};
}

TableName table_name(std::string_view first_key, std::string_view last_key) {
  if (first_key.size() != kRunKeyBytes) {
    return {0, {WriteSequence{key_number(first_key)}, WriteSequence{key_number(last_key) + 1}}};
  }
  const auto [number, first, end] = RecordReader(first_key.substr(1)).take<std::array<std::uint64_t, 3>>();
  return {be64toh(number), {WriteSequence{be64toh(first)}, WriteSequence{be64toh(end)}}};
}

std::uint64_t key_number(std::string_view key) {
  key.remove_prefix(key.size() - std::min(key.size(), sizeof(std::uint64_t)));
  return be64toh(RecordReader(key).take<std::uint64_t>());
}

PayloadChecksum payload_checksum(WriteSequence sequence, std::span<const std::byte> page) {
  return XXH3_64bits(page.data(), page.size()) ^ raw(sequence);
}

StoreError missing_payload(WriteSequence sequence) {
  return StoreError("the store is damaged: payload {} is missing", raw(sequence));
}

std::span<const std::byte> verified_page(WriteSequence sequence, std::string_view stored,
                                         std::size_t payload_bytes) {
  if (stored.size() == payload_bytes + sizeof(PayloadChecksum)) {
    const auto page = std::as_bytes(std::span(stored).first(payload_bytes));
    if (RecordReader(stored.substr(payload_bytes)).take<PayloadChecksum>() ==
        payload_checksum(sequence, page)) {
      return page;
    }
  }
  throw StoreError("the store is damaged: payload {} fails its checksum", raw(sequence));
}

}  // namespace flashfuse
