// Finds a few items of many that are enough to make something fail.
#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

namespace flashfuse::torture {

template <class Item>
struct Reduced {
  std::vector<Item> items;  // in their order; they still fail
  bool is_minimal = false;  // without any one of them, it would not
};

// `fails` must hold for all of `items`. It is asked at most `probes` times. Ever shorter runs of items are
// left out, so one culprit among N takes about 2 log2 N probes.
template <class Item, class Fails>
Reduced<Item> reduce(std::vector<Item> items, std::size_t probes, const Fails& fails) {
  for (std::size_t run = items.size(); !items.empty();) {
    bool shrank = false;
    for (std::size_t first = 0; first < items.size();) {
      if (probes-- == 0) {
        return {items, false};
      }
      std::vector<Item> fewer = items;
      fewer.erase(fewer.begin() + static_cast<std::ptrdiff_t>(first),
                  fewer.begin() + static_cast<std::ptrdiff_t>(std::min(first + run, items.size())));
      if (fails(fewer)) {
        items = std::move(fewer);
        shrank = true;
      } else {
        first += run;
      }
    }
    if (run == 1 && !shrank) {
      break;
    }
    run = (std::min(run, items.size()) + 1) / 2;
  }
  return {items, true};
}

}  // namespace flashfuse::torture
