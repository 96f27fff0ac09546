// Finds what was stored into shared mappings, which takes no system call, by comparing each file with a copy.
#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <string>

#include "torture/calls/call.h"

namespace flashfuse::torture {

class MappedFiles {
 public:
  // `mapping` is the call that mapped it, and `handle` a path that reaches it.
  void watch(const Call& mapping, const std::filesystem::path& handle);

  // So that what another call did is not taken for a store.
  void note(const Call& call);

  // Gets a write for each run of pages that has changed, with its bytes. Comparing is rationed; once it is
  // too costly, the write is of the whole mapping, has no bytes, and comes only when `matters`.
  using OnStore =
      std::function<void(Call store, std::string_view bytes, const std::filesystem::path& handle)>;
  void find_stores(bool matters, const OnStore& on_store);

 private:
  struct File {
    Call store;  // its range reaches from 0 to the end of every mapping
    Descriptor descriptor;
    std::optional<std::string> copy;
  };

  std::optional<std::string> read(const File& file);

  std::map<Inode, File> files_;
  std::uint64_t bytes_read_ = 0;
};

// A path by which this process reaches one of its open files.
std::filesystem::path own_handle(const Descriptor& file);

}  // namespace flashfuse::torture
