#include "torture/calls/stacks.h"

#include <cxxabi.h>
#include <dwarf.h>
#include <elfutils/libdwfl.h>

#include <algorithm>
#include <bit>

namespace flashfuse::torture {
namespace {

int find_no_debuginfo(Dwfl_Module* /*module*/, void** /*data*/, const char* /*name*/, Dwarf_Addr /*base*/,
                      const char* /*file*/, const char* /*link*/, GElf_Word /*checksum*/, char** /*found*/) {
  return -1;
}

// libdw's standard search would also ask debuginfod servers.
constexpr Dwfl_Callbacks kOfProcess{.find_elf = ::dwfl_linux_proc_find_elf,
                                    .find_debuginfo = find_no_debuginfo};
constexpr Dwfl_Callbacks kOfFile{.find_debuginfo = ::dwfl_build_id_find_debuginfo};

int take_frame(Dwfl_Frame* frame, void* frames) {
  constexpr std::size_t kMostFrames = 16;
  auto& stack = *static_cast<std::vector<Frame>*>(frames);
  Dwarf_Addr address = 0;
  Dwarf_Addr start = 0;
  Dwfl_Module* const module = ::dwfl_frame_pc(frame, &address, nullptr)
                                  ? ::dwfl_addrmodule(::dwfl_thread_dwfl(::dwfl_frame_thread(frame)), address)
                                  : nullptr;
  const char* const name =
      ::dwfl_module_info(module, nullptr, &start, nullptr, nullptr, nullptr, nullptr, nullptr);
  if (name == nullptr || stack.size() == kMostFrames) {
    return DWARF_CB_ABORT;
  }
  stack.push_back({name, address - start - 1});  // inside the call, not after it
  return DWARF_CB_OK;
}

std::string demangled(const char* name) {
  const std::unique_ptr<char, decltype(&std::free)> plain(
      std::string_view(name).starts_with("_Z") ? abi::__cxa_demangle(name, nullptr, nullptr, nullptr)
                                               : nullptr,
      std::free);
  return plain ? plain.get() : name;
}

bool starts_with_any(std::string_view text, std::initializer_list<std::string_view> starts) {
  return std::ranges::any_of(starts, [&](std::string_view start) { return text.starts_with(start); });
}

bool is_runtime_library(const Frame& frame) {
  return starts_with_any(
      std::filesystem::path(frame.module).filename().native(),
      {"libc.so", "libc-", "libpthread", "libstdc++", "libc++", "ld-", "libasan", "libtsan"});
}

bool is_runtime_source(const SourceLine& line) {
  return line.function.empty() || starts_with_any(line.file, {"/usr/include/", "/rustc/"}) ||
         starts_with_any(line.function, {"_", "syscall.", "os.", "runtime.", "runtime/", "internal/"});
}

// Where the function of this scope was inlined.
SourceLine inlined_at(Dwarf_Die& unit, Dwarf_Die& scope) {
  Dwarf_Attribute attribute;
  Dwarf_Word file = 0;
  Dwarf_Word line = 0;
  Dwarf_Files* files = nullptr;
  ::dwarf_formudata(::dwarf_attr(&scope, DW_AT_call_file, &attribute), &file);
  ::dwarf_formudata(::dwarf_attr(&scope, DW_AT_call_line, &attribute), &line);
  const char* const name = ::dwarf_getsrcfiles(&unit, &files, nullptr) == 0
                               ? ::dwarf_filesrc(files, file, nullptr, nullptr)
                               : nullptr;
  return {.file = name != nullptr ? name : "", .line = static_cast<int>(line)};
}

// Descends through the scopes that hold the address, and adds a line for each inlined function on the way
// out.
void add_inlined(Dwarf_Die& unit, Dwarf_Die& scope, Dwarf_Addr address, std::vector<SourceLine>& lines) {
  Dwarf_Die child;
  for (int done = ::dwarf_child(&scope, &child); done == 0; done = ::dwarf_siblingof(&child, &child)) {
    if (::dwarf_tag(&child) != DW_TAG_namespace && ::dwarf_haspc(&child, address) != 1) {
      continue;
    }
    add_inlined(unit, child, address, lines);
    if (const char* const name = ::dwarf_diename(&child);
        ::dwarf_tag(&child) == DW_TAG_inlined_subroutine && name != nullptr) {
      lines.back().function = name;
      lines.push_back(inlined_at(unit, child));
    }
  }
}

}  // namespace

std::vector<Frame> Unwinder::stack_of(pid_t process, pid_t thread) {
  constexpr std::size_t kMostProcesses = 16;  // each keeps its libraries open
  if (processes_.size() >= kMostProcesses && !processes_.contains(process)) {
    processes_.erase(processes_.begin());
  }
  if (!processes_.contains(process)) {
    processes_.emplace(process, Process{DwflSession(::dwfl_begin(&kOfProcess), ::dwfl_end)});
  }
  Process& known = processes_.at(process);
  Dwfl* const session = known.session.get();
  if (std::has_single_bit(++known.stacks)) {  // now and then, for libraries that are loaded late
    ::dwfl_report_begin(session);
    ::dwfl_linux_proc_report(session, process);
    ::dwfl_report_end(session, nullptr, nullptr);
  }
  if (known.stacks == 1) {
    ::dwfl_linux_proc_attach(session, process, true);
  }
  std::vector<Frame> stack;
  ::dwfl_getthread_frames(session, thread, take_frame, &stack);
  return stack;
}

std::vector<SourceLine> Symbols::lines_at(const Frame& frame) {
  if (!modules_.contains(frame.module)) {
    DwflSession session(::dwfl_begin(&kOfFile), ::dwfl_end);
    Dwfl_Module* const module = ::dwfl_report_elf(session.get(), "", frame.module.c_str(), -1, 0, false);
    ::dwfl_report_end(session.get(), nullptr, nullptr);
    modules_.emplace(frame.module, Module{std::move(session), module});
  }
  Dwfl_Module* const module = modules_.at(frame.module).module;
  Dwarf_Addr start = 0;
  if (::dwfl_module_info(module, nullptr, &start, nullptr, nullptr, nullptr, nullptr, nullptr) == nullptr) {
    return {{}};
  }
  const Dwarf_Addr address = start + frame.offset;
  std::vector<SourceLine> lines(1);
  if (const char* const file = ::dwfl_lineinfo(::dwfl_module_getsrc(module, address), nullptr, &lines[0].line,
                                               nullptr, nullptr, nullptr)) {
    lines[0].file = file;
  }
  Dwarf_Addr bias = 0;
  if (Dwarf_Die* const unit = ::dwfl_module_addrdie(module, address, &bias)) {
    add_inlined(*unit, *unit, address - bias, lines);
  }
  GElf_Off inside = 0;
  GElf_Sym symbol{};
  const char* const name =
      ::dwfl_module_addrinfo(module, address, &inside, &symbol, nullptr, nullptr, nullptr);
  lines.back().function = name != nullptr && inside < symbol.st_size ? demangled(name) : "";
  return lines;
}

std::vector<SourceLine> Symbols::source_of(const std::vector<Frame>& stack) {
  constexpr std::size_t kMostLines = 4;
  std::vector<SourceLine> lines;
  for (const Frame& frame : stack) {
    if (!is_runtime_library(frame)) {
      std::ranges::remove_copy_if(lines_at(frame), std::back_inserter(lines), is_runtime_source);
    }
  }
  // In a static program, only the lack of source lines tells the C library from the application.
  const auto lacks_line = [](const SourceLine& line) { return line.file.empty(); };
  if (!std::ranges::all_of(lines, lacks_line)) {
    std::erase_if(lines, lacks_line);
  }
  lines.resize(std::min(lines.size(), kMostLines));
  return lines;
}

bool Symbols::is_buffered(const std::vector<Frame>& stack) {
  return std::ranges::any_of(stack, [&](const Frame& frame) {
    const std::string function = lines_at(frame).back().function;
    return function.starts_with("_IO_") || function.starts_with("std::basic_filebuf");
  });
}

}  // namespace flashfuse::torture
