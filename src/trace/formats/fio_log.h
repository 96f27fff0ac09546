// fio's I/O logs: "[TIME] FILE ACTION [OFFSET LENGTH]". Version 2 has no times, except where it says "wait".
#pragma once

#include <memory>

#include "trace/formats/reader.h"

namespace flashfuse::trace {

inline constexpr std::string_view kFioFormat = "fio";

bool looks_like_fio_log(std::span<const std::string_view> sample);
std::unique_ptr<Reader> open_fio_log(LineReader lines, ReadContext& context);

}  // namespace flashfuse::trace
