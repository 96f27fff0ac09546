// The language of the file `control`: one request, as a line of words, and its answer in JSON.
// The commands speak it to a drive that is not mounted too, so that both behave alike.
#pragma once

#include <string>
#include <string_view>
#include <variant>

#include "drive/device.h"
#include "fuse/mount_options.h"

namespace flashfuse {

struct AskStatus {};
struct AskBlocks {};
struct AskLocation {
  ByteOffset offset{};
};
struct AskLost {};
struct AskMap {
  ByteOffset from{};
};
struct AskResetStats {};
struct AskMount {};
struct AskSave {};
using ControlRequest = std::variant<Injection, AskStatus, AskBlocks, AskLocation, AskLost, AskMap,
                                    AskResetStats, AskMount, AskSave>;

// The number of a member of an array. Throws InputError.
std::uint32_t parse_member(std::string_view text);

// What reading `control` gives before anything is written to it.
std::string control_help();

// Takes any bytes. Throws InputError.
ControlRequest parse_control(std::string_view line);
std::string format_control(const ControlRequest& request);

// Carries the request out, and saves what it changed. `mount` is null when the drive is not mounted.
// Throws InputError, with nothing changed, or StoreError.
std::string answer_control(const ControlRequest& request, Device& device, Instant now,
                           const MountOptions* mount);

}  // namespace flashfuse
