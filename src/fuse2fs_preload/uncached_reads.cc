// Preloaded into fuse2fs, so that every read of a file's data reaches the disk, and its errors the reader.
//
// libext2fs keeps the last eight blocks in a cache of its own, even for O_DIRECT, and fuse2fs has no option
// to turn it off. Metadata stays cached, as it does in the kernel. fuse2fs makes these calls under one lock.
#include <dlfcn.h>
#include <ext2fs/ext2fs.h>

#include <cstdlib>

namespace {

bool reading_file_data = false;

template <class Function>
Function* original(const char* name) {
  return reinterpret_cast<Function*>(::dlsym(RTLD_NEXT, name));
}

// Turning it off also writes out what is dirty in it.
errcode_t use_cache(ext2_filsys system, bool wanted) {
  return ::io_channel_set_options(system->io, wanted ? "cache=on" : "cache=off");
}

[[gnu::constructor]] void keep_out_of_child_processes() { ::unsetenv("LD_PRELOAD"); }

}  // namespace

extern "C" errcode_t ext2fs_file_read(ext2_file_t file, void* buf, unsigned int wanted, unsigned int* got) {
  static auto* const read_file = original<decltype(ext2fs_file_read)>("ext2fs_file_read");
  ext2_filsys system = ::ext2fs_file_get_fs(file);
  // While anything is dirty, only the cache has the truth.
  reading_file_data = ::ext2fs_file_flush(file) == 0 && use_cache(system, false) == 0;
  use_cache(system, !reading_file_data);
  const errcode_t error = read_file(file, buf, wanted, got);
  reading_file_data = false;
  use_cache(system, true);
  return error;
}

// fuse2fs notes each error in the superblock, even when mounted read-only. Those blocks would stay dirty in
// the cache, and later reads would fail with EBADF, which version 1.47.0 delivers as nine bytes of rubbish.
extern "C" errcode_t ext2fs_flush(ext2_filsys fs) {
  static auto* const flush = original<decltype(ext2fs_flush)>("ext2fs_flush");
  if ((fs->flags & EXT2_FLAG_RW) == 0) {
    fs->flags &= ~EXT2_FLAG_DIRTY;
    return 0;
  }
  return flush(fs);
}

// Without the cache, a fragmented file's extent block would be read again for each block of data.
extern "C" errcode_t ext2fs_bmap2(ext2_filsys fs, ext2_ino_t ino, ext2_inode* inode, char* block_buf,
                                  int bmap_flags, blk64_t block, int* ret_flags, blk64_t* phys_blk) {
  static auto* const map_block = original<decltype(ext2fs_bmap2)>("ext2fs_bmap2");
  use_cache(fs, true);
  const errcode_t error = map_block(fs, ino, inode, block_buf, bmap_flags, block, ret_flags, phys_blk);
  use_cache(fs, !reading_file_data);
  return error;
}
