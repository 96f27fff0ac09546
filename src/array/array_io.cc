// An array's requests, row by row.
#include "array/array.h"

namespace flashfuse::raid {

template <class Work>
Completion Array::serve(Instant now, ByteRange range, const Work& work) {
  if (raw(range.offset) > capacity() || range.length > capacity() - raw(range.offset)) {
    return {IoStatus::out_of_range, now};
  }
  move_to(now);
  Completion result{.at = now};
  try {
    work(result);
    if (store_.wants_commit() && needs_durable_commit_) {
      commit(Durability::soon);
    }
  } catch (const StoreError& error) {
    result.status = IoStatus::store_failed;
    logbook_.note_store_error(error);
  }
  logbook_.counters.failed_requests += result.status == IoStatus::uncorrectable ? 1 : 0;
  upkeep_.note_request(result.at);
  return result;
}

void Array::end_row(bool succeeded, Completion& result) {
  result.at = std::max(result.at, editor_.close());
  result.status = succeeded ? result.status : IoStatus::uncorrectable;
  members_.settle_if_due();
}

Completion Array::read(Instant now, ByteRange range, std::span<std::byte> data) {
  return serve(now, range, [&](Completion& result) {
    ++logbook_.host.reads;
    logbook_.host.bytes_read += range.length;
    const bool payloads = !data.empty() || has_payloads();  // a repair needs them even when the host does not
    for (RowWalk walk(shape_, range); walk.next();) {
      editor_.open(now, walk.row(), Requester::host, payloads);
      end_row(editor_.read(striping_.map_of(walk.row()), walk.pieces(), data), result);
    }
    logbook_.read_latency.add(result.at - now);
  });
}

template <class Edit>
void Array::change_rows(ByteRange range, bool payloads, Completion& result, const Edit& edit) {
  store_.require_writable();
  needs_durable_commit_ = true;
  // A member's own background work may wear it out, and that must be known before a row is touched.
  bay_.for_each_running([&](Drive& drive) { drive.advance(logbook_.calendar.now()); });
  for (RowWalk walk(shape_, range); walk.next();) {
    if (!members_.make_writable()) {
      result.status = IoStatus::read_only;
      return;
    }
    editor_.open(logbook_.calendar.now(), walk.row(), Requester::array, payloads);
    end_row(edit(walk.row(), walk.pieces()), result);
  }
}

Completion Array::write(Instant now, ByteRange range, std::span<const std::byte> data) {
  return serve(now, range, [&](Completion& result) {
    change_rows(range, !data.empty() || has_payloads(), result, [&](Row row, std::span<const Piece> pieces) {
      upkeep_.note_write(row, pieces);
      return editor_.write(striping_.map_of(row), pieces, data);
    });
    if (result.status == IoStatus::ok) {
      ++logbook_.host.writes;
      logbook_.host.bytes_written += range.length;
      logbook_.write_latency.add(result.at - now);
    }
  });
}

Completion Array::trim(Instant now, ByteRange range) {
  return serve(now, range, [&](Completion& result) {
    change_rows(range, has_payloads(), result, [&](Row row, std::span<const Piece> pieces) {
      return editor_.trim(striping_.map_of(row), pieces);
    });
    if (result.status == IoStatus::ok) {
      ++logbook_.host.trims;
      logbook_.host.bytes_trimmed += range.length;
    }
  });
}

Completion Array::flush(Instant now) {
  return serve(now, {}, [&](Completion& result) {
    ++logbook_.host.flushes;
    bay_.for_each_running([&](Drive& drive) { result.at = std::max(result.at, drive.flush(now).at); });
    members_.settle();
    if (needs_durable_commit_) {
      commit(Durability::durable);
    }
  });
}

}  // namespace flashfuse::raid
