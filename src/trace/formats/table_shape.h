// Tells from a table's first lines which layout it has, what separates its fields, and where each column is.
#pragma once

#include <array>
#include <optional>
#include <span>
#include <string>

#include "trace/formats/table_layouts.h"

namespace flashfuse::trace {

class TableShape {
 public:
  static constexpr char kBlanks = ' ';

  // With the columns in the layout's own order.
  TableShape(const TableLayout& layout, char separator);

  // Takes the columns' places from `row`, if it names them all.
  bool adopt_header(const Row& row);

  const TableLayout& layout() const { return *layout_; }
  char separator() const { return separator_; }
  Splitter splitter() const;
  bool has(Role role) const { return places_[raw(role)] != kAbsent; }
  const Field& field(const Row& row, Role role) const { return row[places_[raw(role)]]; }
  std::size_t fields_needed() const { return fields_needed_; }

  // These judge by the kind of each field, so that a row with a damaged number still shows its format.
  std::size_t columns_that_fit(const Row& row) const;
  bool fits(const Row& row) const;
  bool resembles_data(const Row& row) const;  // rather than a title

 private:
  static constexpr std::size_t kAbsent = Row::kMaxFields;
  static constexpr std::size_t kRoles = raw(Role::unused);

  std::size_t columns_judged() const { return has(Role::device) ? 5 : 4; }

  const TableLayout* layout_;
  char separator_;
  std::array<std::size_t, kRoles> places_{};
  std::size_t fields_needed_ = 0;
};

// The best among all layouts, or none if none fits. With a `format`, the best of that name however badly it
// fits. Throws an InputError when two fit equally well.
std::optional<TableShape> detect_table(std::span<const std::string_view> sample,
                                       const std::optional<std::string>& format);

}  // namespace flashfuse::trace
