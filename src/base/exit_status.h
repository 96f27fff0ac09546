// The program's exit statuses. Scripts rely on them.
#pragma once

namespace flashfuse {

inline constexpr int kExitDone = 0;
inline constexpr int kExitFailed = 1;        // any exception
inline constexpr int kExitBadInput = 2;      // InputError
inline constexpr int kExitTrialFailed = 3;   // of torture
inline constexpr int kExitDriveFailing = 8;  // as smartctl does

}  // namespace flashfuse
