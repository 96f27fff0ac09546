// What the parts of the text report share.
#pragma once

#include <string>
#include <vector>

#include "health/health_json.h"

namespace flashfuse::torture {

using Lines = std::vector<std::string>;

// The label stands before the first line only. Empty if there is no line.
std::string labelled(std::string_view label, const Lines& lines);

Lines shortened(Lines lines, std::size_t most);
Lines wrapped(const std::string& text);

// Of a failure's example: its pattern, cause and fix, and the files that differ with their last calls.
std::string cause_text(const Json& example);

// Of a failure: the file systems and timings in which it occurs, and the others.
std::string occurrence_text(const Json& failure);

// Of a report: a line for each recording, and for each thing that was not explored.
std::string explored_text(const Json& report);

// Those of a report that had trials, in their order.
Lines file_systems_of(const Json& report);

}  // namespace flashfuse::torture
