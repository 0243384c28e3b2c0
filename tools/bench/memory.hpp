#pragma once

#include <malloc.h>

#include <cmath>
#include <fstream>
#include <functional>
#include <string>

namespace costate::bench {

/// An entry of Linux's account of this process, such as "VmRSS:".
inline double status_megabytes(const std::string& entry) {
  std::ifstream status("/proc/self/status");
  double kilobytes = std::nan("");
  for (std::string word; status >> word;) {
    if (word == entry) status >> kilobytes;
  }
  return kilobytes * 1024 / 1e6;
}

/// How far `job` raises the resident memory of this process at its peak, by Linux's own count.
inline double peak_megabytes(const std::function<void()>& job) {
  const auto peak = [] { return status_megabytes("VmHWM:"); };
  malloc_trim(0);
  std::ofstream("/proc/self/clear_refs") << "5";  // Resets the peak.
  const double before = peak();
  job();
  return peak() - before;
}

}  // namespace costate::bench
