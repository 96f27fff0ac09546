#include "ftl/wordline_reads.h"

#include <algorithm>
#include <functional>
#include <utility>

namespace flashfuse {
namespace {

double above_one(double weight) { return std::max(weight - 1, 0.0); }
double below_one(double weight) { return std::max(1 - weight, 0.0); }

}  // namespace

std::vector<std::uint32_t> offsets_in(const Geometry& geometry, SuperblockId id, Wordline wordline) {
  const std::uint32_t types = geometry.page_types(id);
  std::vector<std::uint32_t> offsets(std::size_t{types} * geometry.packing);
  for (std::uint32_t i = 0; i < offsets.size(); ++i) {
    offsets[i] = geometry.offset_at(id, wordline.block, wordline.index * types + i / geometry.packing) +
                 i % geometry.packing;
  }
  return offsets;
}

void WordlineReads::add(Wordline wordline, std::uint64_t reads, bool open, std::uint32_t capacity) {
  total_ += reads;
  while_open_ += open ? reads : 0;
  if (const auto listed = std::ranges::find(entries_, wordline, &Entry::wordline); listed != entries_.end()) {
    listed->reads += reads;
  } else if (entries_.size() < capacity) {
    entries_.push_back({wordline, reads});
  } else {
    Entry& smallest = *std::ranges::min_element(entries_, {}, &Entry::reads);
    unlisted_ = smallest.reads;
    smallest = {wordline, unlisted_ + reads};
  }
}

// The bound for a wordline that is neither listed nor beside one that is.
double DisturbEstimate::most_anywhere() const {
  return weights_.worst() * unseen_ + static_cast<double>(list_.total_) +
         (2 * above_one(weights_.adjacent) + above_one(weights_.own)) * static_cast<double>(list_.unlisted_);
}

double DisturbEstimate::excess_at(Wordline wordline) const {
  double excess = 0;
  for (const auto& [listed, reads] : list_.entries_) {
    const std::uint32_t distance =
        std::max(listed.index, wordline.index) - std::min(listed.index, wordline.index);
    if (listed.block == wordline.block && distance <= 1) {
      excess += above_one(distance == 0 ? weights_.own : weights_.adjacent) *
                static_cast<double>(reads - list_.unlisted_);
    }
  }
  return excess;
}

std::vector<DisturbRange> DisturbEstimate::of_block(std::uint32_t wordlines) const {
  const double unknown =
      (2 * below_one(weights_.adjacent) + below_one(weights_.own)) * static_cast<double>(list_.unlisted_);
  std::vector<DisturbRange> ranges(wordlines, {static_cast<double>(list_.total_) - unknown, most_anywhere()});
  for (const auto& [listed, reads] : list_.entries_) {
    const auto sure = static_cast<double>(reads - list_.unlisted_);
    for (std::uint32_t index = std::max(listed.index, 1U) - 1; index < std::min(listed.index + 2, wordlines);
         ++index) {
      const double weight = index == listed.index ? weights_.own : weights_.adjacent;
      ranges[index].least += (weight - 1) * sure;
      ranges[index].most += above_one(weight) * sure;
    }
  }
  // Any wordline may have been erased during all the reads of the open superblock.
  const double while_open = weights_.worst() * static_cast<double>(list_.while_open_);
  for (DisturbRange& range : ranges) {
    range.least = std::max(range.least - below_one(weights_.erased) * while_open, 0.0);
    range.most += above_one(weights_.erased) * std::min(range.most, while_open + weights_.worst() * unseen_);
  }
  return ranges;
}

std::vector<Wordline> DisturbEstimate::near_listed() const {
  std::vector<Wordline> near;
  for (const auto& [listed, reads] : list_.entries_) {
    for (std::uint32_t index = std::max(listed.index, 1U) - 1; index <= listed.index + 1; ++index) {
      near.push_back({listed.block, index});
    }
  }
  return near;
}

double DisturbEstimate::worst() const {
  double excess = 0;
  for (const Wordline wordline : near_listed()) {
    excess = std::max(excess, excess_at(wordline));
  }
  return most_anywhere() + excess;
}

std::vector<Wordline> DisturbEstimate::most_disturbed(std::uint32_t wordlines) const {
  std::vector<std::pair<double, Wordline>> ranked;
  for (const Wordline wordline : near_listed()) {
    ranked.emplace_back(excess_at(wordline), wordline);
  }
  std::ranges::stable_sort(ranked, std::greater{}, &std::pair<double, Wordline>::first);
  std::vector<Wordline> chosen;
  for (const auto& [excess, wordline] : ranked) {
    if (excess > 0 && wordline.index < wordlines && std::ranges::find(chosen, wordline) == chosen.end()) {
      chosen.push_back(wordline);
    }
  }
  return chosen;
}

}  // namespace flashfuse
