#include "store/tables.h"

#include <sys/resource.h>

#include <algorithm>
#include <future>

#include "base/random.h"

namespace flashfuse {
namespace {

std::size_t open_table_limit() {
  constexpr rlim_t kMost = 4096;
  rlimit files{};
  ::getrlimit(RLIMIT_NOFILE, &files);
  return std::clamp<rlim_t>(files.rlim_cur / 2, 1, kMost);
}

// From the first of `sequences` for as long as they follow one another.
SequenceRange first_stretch(std::span<const WriteSequence> sequences) {
  std::size_t count = 1;
  while (count < sequences.size() && sequences[count] == sequences.front() + count) {
    ++count;
  }
  return {sequences.front(), sequences.front() + count};
}

}  // namespace

Tables::Tables(Database& database, const StoreHead& head, StoreAccess access)
    : database_(database), most_open_(open_table_limit()) {
  std::vector<TableSummary> found = database.tables();
  std::ranges::sort(found, std::greater{}, [](const TableSummary& table) { return table.name.number; });
  last_number_ = found.empty() ? 0 : found.front().name.number;
  for (const TableSummary& table : found) {
    const SequenceRange range = table.name.range;
    const auto newer = tables_.upper_bound(range.first);
    if (range.first < head.journal_first &&
        (newer == tables_.end() || range.end <= newer->second.name.range.first)) {
      tables_[range.end] = {table};
    } else if (access != StoreAccess::read_only) {
      database.remove_table(table.name);
    }
  }
}

std::vector<TableSummary> Tables::list() const {
  const std::scoped_lock lock(mutex_);
  std::vector<TableSummary> all;
  all.reserve(tables_.size());
  for (const auto& [end, table] : tables_) {
    all.push_back(static_cast<const TableSummary&>(table));
  }
  return all;
}

Tables::Found Tables::find(WriteSequence sequence, std::uint64_t payload_bytes) {
  const std::scoped_lock lock(mutex_);
  const auto entry = tables_.upper_bound(sequence);
  if (entry == tables_.end() || sequence < entry->second.name.range.first) {
    throw missing_payload(sequence);
  }
  Table& table = entry->second;
  for (std::uint64_t dice = raw(sequence); table.file == nullptr && open_ >= most_open_;) {
    dice = scramble(dice + 1);
    Table& any = tables_.upper_bound(WriteSequence{dice % raw(tables_.rbegin()->first)})->second;
    open_ -= std::exchange(any.file, nullptr) != nullptr ? 1 : 0;
  }
  if (table.file == nullptr) {
    TableContents contents = database_.contents_of(table.name);
    table.file = std::make_shared<const TableFile>(std::move(contents.path), table.name,
                                                   std::move(contents.sequences), payload_bytes);
    ++open_;
  }
  return {table.name.range, table.file};
}

void Tables::read(std::span<const PayloadSpan> spans, std::uint64_t payload_bytes) {
  Found table;
  for (const PayloadSpan& span : spans) {
    for (std::uint64_t done = 0; done < span.count;) {
      if (!table.range.contains(span.first + done)) {
        table = find(span.first + done, payload_bytes);
      }
      done += table.file->read_pages({span.first + done, span.first + span.count},
                                     span.pages.subspan(done * payload_bytes));
    }
  }
}

std::vector<TableSummary> Tables::write(std::span<const SequenceSet> tables, std::uint64_t payload_bytes,
                                        const RunSource& source) {
  std::vector<TableSummary> written;
  std::vector<IncomingFile> files;
  std::vector<std::future<void>> writers;
  for (const SequenceSet& table : tables) {
    const TableName name{++last_number_, table.span()};
    written.push_back({name, table.size() * payload_bytes});
    const std::filesystem::path path =
        files.emplace_back(database_.incoming().take(written.back().bytes)).path();
    writers.push_back(std::async(
        writers.empty() ? std::launch::deferred : std::launch::async,
        [&, name, path] { write_table_file(database_.env(), path, name, table, payload_bytes, source); }));
  }
  for (std::future<void>& writer : writers) {
    writer.get();
  }
  if (!files.empty()) {
    database_.add_tables(files);
  }
  return written;
}

std::vector<Tables::Table> Tables::replace(SequenceRange range, std::span<const TableSummary> added) {
  std::vector<Table> replaced;
  const std::scoped_lock lock(mutex_);
  for (auto table = tables_.upper_bound(range.first); table != tables_.end() && table->first <= range.end;) {
    open_ -= table->second.file != nullptr ? 1 : 0;
    replaced.push_back(std::move(table->second));
    table = tables_.erase(table);
  }
  for (const TableSummary& table : added) {
    tables_[table.name.range.end] = {table};
  }
  return replaced;
}

void Tables::add(std::span<const SequenceSet> tables, std::uint64_t payload_bytes, const RunSource& source) {
  replace({}, write(tables, payload_bytes, source));
}

void Tables::rewrite(SequenceRange range, const SequenceSet& kept, std::uint64_t payload_bytes) {
  const std::uint64_t stored_bytes = payload_bytes + sizeof(PayloadChecksum);
  const auto copy = [&](std::span<const WriteSequence> sequences, std::string& buffer) -> std::string_view {
    buffer.resize(sequences.size() * stored_bytes);
    Found table;
    for (std::size_t done = 0; done < sequences.size();) {
      if (!table.range.contains(sequences[done])) {
        table = find(sequences[done], payload_bytes);
      }
      done += table.file->read_stored(first_stretch(sequences.subspan(done)),
                                      std::span(buffer).subspan(done * stored_bytes));
    }
    return buffer;
  };
  for (Table& old : replace(range, write({&kept, kept.size() > 0 ? 1U : 0U}, payload_bytes, copy))) {
    old.file.reset();
    std::filesystem::path path;
    try {
      path = database_.contents_of(old.name).path;
    } catch (const StoreError&) {
      path.clear();  // a damaged table leaves no spare, but must still go
    }
    database_.incoming().remove_table(path, [&] { database_.remove_table(old.name); });
  }
}

}  // namespace flashfuse
