# The script behind flashfuse_embed_target: writes NAME.cc, whose function NAME returns the bytes of the file INPUT.
file(READ ${INPUT} digits HEX)
string(REGEX REPLACE "(..)" "0x\\1," bytes "${digits}")
file(WRITE ${NAME}.cc "#include <string_view>
namespace flashfuse {
std::string_view ${NAME}() {
  static const unsigned char kBytes[] = {${bytes}};
  return {reinterpret_cast<const char*>(kBytes), sizeof kBytes};
}
}
")
