#include "array/striping.h"

#include "base/error.h"

namespace flashfuse::raid {

RowWalk::RowWalk(const ArrayShape& shape, ByteRange range) : shape_(shape), range_(range) {
  if (range.length == 0) {
    return;
  }
  const ByteOffset last = range.offset + (range.length - 1);
  next_row_ = raw(shape.row_of(range.offset));
  end_row_ = raw(shape.row_of(last)) + 1;
  if (raw(range.offset) / shape.chunk_bytes() != raw(last) / shape.chunk_bytes()) {
    // The next chunk starts again at its stripe's first row.
    next_row_ -= next_row_ % shape.chunk_pages;
    end_row_ += shape.chunk_pages - 1 - (end_row_ - 1) % shape.chunk_pages;
  }
}

bool RowWalk::next() {
  for (count_ = 0; count_ == 0 && next_row_ < end_row_; ++next_row_) {
    std::uint64_t page = raw(shape_.host_offset(Row{next_row_}, 0));
    for (std::uint32_t chunk = 0; chunk + 1 < shape_.members; ++chunk, page += shape_.chunk_bytes()) {
      const std::uint64_t begin = std::max(page, raw(range_.offset));
      const std::uint64_t end = std::min(page + shape_.page_bytes, raw(range_.end()));
      if (begin < end) {
        pieces_[count_++] = {chunk, static_cast<std::uint32_t>(begin - page),
                             static_cast<std::uint32_t>(end - begin), begin - raw(range_.offset)};
      }
    }
  }
  return count_ > 0;
}

Striping::Striping(const ArrayShape& shape, const ArrayRecords& records, const Shares& first_shares)
    : shape_(shape), layout_(first_shares) {
  for (const auto& [number, bytes] : records.all(ArrayPart::history)) {
    if (number != saved_changes_++) {
      throw StoreError("the store is damaged: the array's history of parity shares has a gap");
    }
    const Change change = parse_change(bytes);
    redistribute(change.shares, change.plan);
  }
  if (history_.empty()) {
    redistribute(first_shares, std::nullopt);
    set_cursor(Row{shape.rows});
  } else {
    set_cursor(RecordReader(records.only(ArrayPart::cursor)).take<Row>());
  }
}

Striping::Change Striping::parse_change(std::string_view bytes) const {
  RecordReader record(bytes);
  Change change{Shares(shape_.members)};
  std::ranges::generate(change.shares, [&] { return record.take<std::uint8_t>(); });
  bool sound = std::ranges::max(change.shares) > 0;
  if (!record.done()) {
    SwapPlan& plan = change.plan.emplace(SwapPlan{record.take<std::uint16_t>()});
    sound = sound && plan.region > 0;
    while (!record.done()) {
      const Swap swap = plan.swaps.emplace_back(Swap{record.take<std::uint16_t>(), record.take<MemberId>()});
      sound = sound && swap.stripe < plan.region && raw(swap.taker) < shape_.members;
    }
  }
  if (!sound) {
    throw StoreError("the store is damaged: the array's history holds an impossible layout");
  }
  return change;
}

void Striping::redistribute(const Shares& shares, std::optional<SwapPlan> plan) {
  previous_ = layout_;
  layout_ = plan ? layout_.after(*plan) : ParityLayout(shares);
  history_.push_back({shares, std::move(plan)});
  cursor_ = {};
}

void Striping::set_cursor(Row row) {
  cursor_ = row;
  if (raw(row) >= shape_.rows) {
    previous_.reset();
  }
}

void Striping::save(ArrayRecords& records) {
  for (; saved_changes_ < history_.size(); ++saved_changes_) {
    RecordWriter record;
    const Change& change = history_[saved_changes_];
    for (const std::uint32_t share : change.shares) {
      record.put(static_cast<std::uint8_t>(share));
    }
    if (change.plan) {
      record.put(static_cast<std::uint16_t>(change.plan->region));
      for (const Swap swap : change.plan->swaps) {
        record.put(swap.stripe, swap.taker);
      }
    }
    records.put(ArrayPart::history, record, static_cast<std::uint32_t>(saved_changes_));
  }
  records.put(ArrayPart::cursor, RecordWriter().put(cursor_));
}

}  // namespace flashfuse::raid
