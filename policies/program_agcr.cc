// Access characteristic guided cost regulation (AGCR). A page that is only read gets a fine step, which makes
// its reads cheap; one that is only written gets a coarse step, which makes its writes cheap; any other gets
// medium.
#include <algorithm>

#include "base/paged_array.h"
#include "ftl/policy.h"

namespace flashfuse {
namespace {

// A page's recent requests: the kind of the last, and how many of that kind came in a row.
struct AccessHistory {
  std::uint8_t run : 6 = 0;
  bool reading : 1 = false;
  bool ever_changed : 1 = false;
};

class Agcr final : public ProgramPolicy {
 public:
  explicit Agcr(const FirmwareContext& context)
      : window_(context.config.program.history), histories_(context.host_pages) {}

  ProgramStep step_for_write(LogicalPage page, bool /*waiting*/) override {
    return regulated_step(record(page, false)).value_or(ProgramStep::fine);
  }

  ProgramStep step_for_fill() const override { return ProgramStep::fine; }

  ProgramStep step_for_move(LogicalPage page, ProgramStep current) const override {
    return regulated_step(std::bit_cast<AccessHistory>(histories_.get(page))).value_or(current);
  }

  bool on_read(LogicalPage page, ProgramStep current) override {
    return regulated_step(record(page, true)) == ProgramStep::fine && current == ProgramStep::coarse;
  }

  bool respects_retention() const override { return true; }

 private:
  AccessHistory record(LogicalPage page, bool reading) {
    auto history = std::bit_cast<AccessHistory>(histories_[page]);
    if (history.run > 0 && history.reading != reading) {
      history = {.ever_changed = true};
    }
    history.reading = reading;
    history.run = std::min<std::uint32_t>(history.run + 1U, window_) & 63U;
    histories_[page] = std::bit_cast<std::uint8_t>(history);
    return history;
  }

  // None while the history says nothing: no request at all, or only a first write.
  std::optional<ProgramStep> regulated_step(AccessHistory history) const {
    if (history.ever_changed && history.run < window_) {
      return ProgramStep::medium;
    }
    if (history.reading) {
      return ProgramStep::fine;
    }
    return history.run > 1 ? std::optional(ProgramStep::coarse) : std::nullopt;
  }

  std::uint32_t window_;
  PagedArray<std::uint8_t, 0> histories_;
};

}  // namespace

std::unique_ptr<ProgramPolicy> make_program_agcr(const FirmwareContext& context) {
  return std::make_unique<Agcr>(context);
}

}  // namespace flashfuse
