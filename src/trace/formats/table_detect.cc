#include "trace/formats/table_detect.h"

#include <algorithm>
#include <array>
#include <compare>
#include <vector>

#include "trace/formats/table_sample.h"

namespace flashfuse::trace {
namespace {

using Lines = std::span<const std::string_view>;

constexpr std::array kSeparators = {',', '\t', ';', '|', TableShape::kBlanks};

struct Evidence {
  bool has_header = false;
  std::size_t rows = 0;
  bool is_usual = true;     // with no label column, and no flags
  std::size_t columns = 0;  // decides only where no row fits

  friend auto operator<=>(const Evidence&, const Evidence&) = default;
};

struct Candidate {
  TableShape shape;
  Evidence evidence;
};

// Whether the first column only names or numbers the rows.
bool starts_with_labels(Lines sample, const Splitter& splitter) {
  std::size_t rows = 0;
  std::size_t labels = 0;
  std::optional<std::uint64_t> index;
  Row row;
  for (const std::string_view line : sample) {
    splitter.split(line, row);
    if (row.size() < 5 || !row.has_content()) {
      continue;
    }
    if (rows++ == 0 && !row[1].text.empty() && (row[0].text.empty() || row[0].is("unnamed: 0"))) {
      return true;  // pandas' index, which need not be in order
    }
    const bool counts_on = row[0].plain && row[0].value == index.value_or(row[0].value - 1) + 1;
    labels += !row[0].starts_as_number() || counts_on ? 1 : 0;
    index = row[0].plain ? std::optional(row[0].value) : index;
  }
  return 2 * labels > rows;
}

// A label column or flags let many tables fit, so such a reading must also make sense, unless it was `named`.
Candidate weigh(TableShape shape, Lines sample, bool named) {
  const TableLayout& layout = shape.layout();
  const Splitter splitter = shape.splitter();
  Evidence evidence{.is_usual = !shape.is_labelled()};
  Row row;
  for (const std::string_view line : sample) {
    splitter.split(line, row);
    shape.align(row);
    if (evidence.rows == 0 && shape.adopt_header(row)) {
      evidence.has_header = true;
    } else if (row.has_content()) {
      const bool plausible =
          evidence.has_header || !layout.plausible || layout.plausible(row, shape.separator());
      const bool fits = (plausible || named) && shape.fits(row);
      evidence.rows += fits ? 1 : 0;
      evidence.is_usual = evidence.is_usual && !(fits && shape.has_flags(row));
      evidence.columns += shape.columns_that_fit(row);
    }
  }
  const bool must_make_sense = shape.is_labelled() || (!evidence.is_usual && !evidence.has_header && !named);
  if (must_make_sense && (evidence.rows == 0 || TableSample(sample, shape).oddity())) {
    evidence = {.is_usual = false};
  }
  evidence.columns = evidence.rows == 0 ? evidence.columns : 0;
  return {shape, evidence};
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

std::optional<TableShape> detect_table(Lines sample, const std::optional<std::string>& format) {
  std::vector<Candidate> candidates;
  for (const char separator : kSeparators) {
    const bool has_labels = starts_with_labels(sample, TableShape::splitter_at(separator));
    for (const TableLayout& layout : table_layouts()) {
      if (format && layout.format != *format) {
        continue;
      }
      candidates.push_back(weigh({layout, separator}, sample, format.has_value()));
      if (has_labels) {
        candidates.push_back(weigh(TableShape(layout, separator).after_label(), sample, format.has_value()));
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

TableShape shape_of(Lines sample, const TableLayout& layout) {
  std::vector<Candidate> candidates;
  candidates.reserve(kSeparators.size());
  for (const char separator : kSeparators) {
    candidates.push_back(weigh({layout, separator}, sample, true));
  }
  return std::ranges::max_element(candidates, {}, &Candidate::evidence)->shape;
}

}  // namespace flashfuse::trace
