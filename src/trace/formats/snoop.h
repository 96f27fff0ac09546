// The tools that print a line for each completed request:
//
//   biosnoop (bcc, libbpf-tools)  TIME COMM PID DISK T SECTOR BYTES [P] [QUE] LAT
//   iosnoop (perf-tools)          [START] [END] COMM PID TYPE MAJOR,MINOR BLOCK BYTES LAT
#pragma once

#include <memory>

#include "trace/formats/reader.h"

namespace flashfuse::trace {

inline constexpr std::string_view kBiosnoopFormat = "biosnoop";
inline constexpr std::string_view kIosnoopFormat = "iosnoop";

bool looks_like_biosnoop(std::span<const std::string_view> sample);
bool looks_like_iosnoop(std::span<const std::string_view> sample);
std::unique_ptr<Reader> open_biosnoop(LineReader lines, ReadContext& context);
std::unique_ptr<Reader> open_iosnoop(LineReader lines, ReadContext& context);

}  // namespace flashfuse::trace
