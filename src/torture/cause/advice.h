// The two fixes that several patterns share, each as a part of a sentence.
#pragma once

#include "torture/cause/call_text.h"
#include "torture/cause/losses.h"

namespace flashfuse::torture {

// To follow "write".
std::string replacement_advice(const std::string& path);

// To follow "add": a sync for each lost change, and for the name of each file with lost data.
std::string sync_advice(const Evidence& evidence, const Losses& losses, CallText& text);

}  // namespace flashfuse::torture
