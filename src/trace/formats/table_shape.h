// A layout as one file has it: what separates its fields, and where each column is.
#pragma once

#include <array>
#include <optional>

#include "trace/formats/table_layouts.h"

namespace flashfuse::trace {

// "0,1,2,3,4", which pandas writes for columns that have no names.
bool numbers_the_columns(const Row& row);

class TableShape {
 public:
  static constexpr char kBlanks = ' ';

  // With the columns in the layout's own order.
  TableShape(const TableLayout& layout, char separator);

  // The same, with a label or an index ahead of the columns.
  TableShape after_label() const;

  // Takes out the label, and all but the first word of a process's name. Rows must have been through this.
  void align(Row& row) const {
    if (is_labelled_) {
      row.erase(0);
    }
    if (has(Role::process)) {
      shorten_process_name(row);
    }
  }

  // Takes the columns' places from `row`, if it names them all.
  bool adopt_header(const Row& row);

  const TableLayout& layout() const { return *layout_; }
  char separator() const { return separator_; }
  static Splitter splitter_at(char separator);
  Splitter splitter() const { return splitter_at(separator_); }
  bool is_labelled() const { return is_labelled_; }
  bool has_header() const { return has_header_; }
  bool has(Role role) const { return places_[raw(role)] != kAbsent; }
  const Field& field(const Row& row, Role role) const { return row[places_[raw(role)]]; }
  std::size_t fields_needed() const { return fields_needed_; }

  // Whether the type is DiskSim's flags, rather than 0 or 1.
  bool has_flags(const Row& row) const {
    const Field& code = field(row, Role::operation);
    return layout_->codes == OperationCodes::disksim && (!code.plain || code.value > 1) &&
           disksim_flags(code) > 1U;
  }

  // Any number would pass for flags, so those count only in the last column of a row.
  std::optional<Operation> operation(const Row& row) const {
    if (has_flags(row) && (row.size() != fields_needed_ || numbers_the_columns(row))) {
      return std::nullopt;
    }
    return operation_of(field(row, Role::operation), layout_->codes);
  }

  // These judge by the kind of each field, so that a row with a damaged number still shows its format.
  std::size_t columns_that_fit(const Row& row) const;
  bool fits(const Row& row) const;
  bool resembles_data(const Row& row) const;  // rather than a title

 private:
  static constexpr std::size_t kAbsent = Row::kMaxFields;
  static constexpr std::size_t kRoles = raw(Role::unused);

  std::size_t columns_judged() const;
  void shorten_process_name(Row& row) const;

  const TableLayout* layout_;
  char separator_;
  std::array<std::size_t, kRoles> places_{};
  std::size_t fields_needed_ = 0;
  bool is_labelled_ = false;
  bool has_header_ = false;
};

}  // namespace flashfuse::trace
