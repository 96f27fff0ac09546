#include "trace/formats/table_shape.h"

#include <algorithm>
#include <compare>

#include "base/text.h"

namespace flashfuse::trace {
namespace {

// "Disk Number", "disk_number" and "DiskNumber" are one name.
std::string column_key(std::string_view name) {
  std::string key = lower_case(name);
  std::erase_if(key, [](char letter) { return letter == ' ' || letter == '_' || letter == '#'; });
  return key;
}

struct Evidence {
  bool has_header = false;
  std::size_t rows = 0;
  std::size_t columns = 0;  // decides only where no row fits

  friend auto operator<=>(const Evidence&, const Evidence&) = default;
};

struct Candidate {
  TableShape shape;
  Evidence evidence;
};

Candidate weigh(const TableLayout& layout, char separator, std::span<const std::string_view> sample) {
  Candidate candidate{{layout, separator}, {}};
  auto& [shape, evidence] = candidate;
  const Splitter splitter = shape.splitter();
  Row row;
  for (const std::string_view line : sample) {
    splitter.split(line, row);
    if (evidence.rows == 0 && shape.adopt_header(row)) {
      evidence.has_header = true;
    } else if (row.has_content()) {
      const bool plausible =
          evidence.has_header || !layout.plausible || layout.plausible(row, separator == ',');
      evidence.rows += plausible && shape.fits(row) ? 1 : 0;
      evidence.columns += shape.columns_that_fit(row);
    }
  }
  evidence.columns = evidence.rows == 0 ? evidence.columns : 0;
  return candidate;
}

// Only five-column traces are usually separated by blanks or tabs, so those settle a tie.
void refuse_ties(const Candidate& best, std::span<const Candidate> candidates) {
  if (best.shape.separator() == TableShape::kBlanks || best.shape.separator() == '\t') {
    return;
  }
  for (const Candidate& other : candidates) {
    if (other.evidence == best.evidence && other.shape.layout().format != best.shape.layout().format) {
      throw InputError("the first rows fit both the {} and the {} format; choose with --format",
                       best.shape.layout().format, other.shape.layout().format);
    }
  }
}

}  // namespace

TableShape::TableShape(const TableLayout& layout, char separator)
    : layout_(&layout), separator_(separator), fields_needed_(layout.columns.size()) {
  places_.fill(kAbsent);
  for (std::size_t place = 0; place < layout.columns.size(); ++place) {
    if (layout.columns[place].role != Role::unused) {
      places_[raw(layout.columns[place].role)] = place;
    }
  }
}

bool TableShape::adopt_header(const Row& row) {
  std::array<std::size_t, kRoles> places = places_;
  std::size_t needed = 0;
  for (const auto& [name, role] : layout_->columns) {
    if (role == Role::unused) {
      continue;
    }
    std::size_t place = 0;
    while (place < row.size() && (row[place].plain || column_key(row[place].text) != column_key(name))) {
      ++place;
    }
    if (place == row.size()) {
      return false;
    }
    places[raw(role)] = place;
    needed = std::max(needed, place + 1);
  }
  // In "# time device ...", the mark is no column.
  const std::size_t mark = separator_ == kBlanks && row[0].is("#") ? 1 : 0;
  std::ranges::transform(places, places_.begin(),
                         [&](std::size_t at) { return at == kAbsent ? at : at - mark; });
  fields_needed_ = needed - mark;
  return true;
}

Splitter TableShape::splitter() const {
  return separator_ == kBlanks ? Splitter::at_blanks() : Splitter::at_each(separator_);
}

std::size_t TableShape::columns_that_fit(const Row& row) const {
  std::size_t fitting = operation_of(field(row, Role::operation), layout_->codes) ? 1 : 0;
  for (const Role role : {Role::time, Role::device, Role::offset, Role::size}) {
    fitting += field(row, role).starts_as_number() ? 1 : 0;
  }
  return fitting;
}

bool TableShape::fits(const Row& row) const { return columns_that_fit(row) == columns_judged(); }

bool TableShape::resembles_data(const Row& row) const {
  bool only_numbers = true;
  for (std::size_t place = 0; place < row.size(); ++place) {
    only_numbers = only_numbers && row[place].plain;
  }
  const bool starts_with_time = row[0].plain && row[0].text.size() > 8;  // too long for a date
  return only_numbers || starts_with_time || 2 * columns_that_fit(row) > columns_judged();
}

std::optional<TableShape> detect_table(std::span<const std::string_view> sample,
                                       const std::optional<std::string>& format) {
  std::vector<Candidate> candidates;
  for (const char separator : {',', '\t', ';', '|', TableShape::kBlanks}) {
    for (const TableLayout& layout : table_layouts()) {
      if (!format || layout.format == *format) {
        candidates.push_back(weigh(layout, separator, sample));
      }
    }
  }
  const Candidate& best = *std::ranges::max_element(candidates, {}, &Candidate::evidence);
  if (!format && !best.evidence.has_header && best.evidence.rows == 0) {
    return std::nullopt;
  }
  refuse_ties(best, candidates);
  return best.shape;
}

}  // namespace flashfuse::trace
