#pragma once

// What the sections of the benchmark share.

#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace costate::bench {

/// The words that followed the section's name on the command line.
using Arguments = std::span<const std::string>;

/// Defined at namespace scope, it adds a section to the command.
struct Section {
  Section(std::string_view name, std::string_view summary, void (*run)(Arguments));
};

/// The seconds that one call of each job takes. The jobs take turns in short runs, so that a
/// disturbance hits them alike, and the best run of each counts.
std::vector<double> time_together(std::span<const std::function<void()>> jobs, double budget = 0.5);
double time_best(const std::function<void()>& job, double budget = 0.2);
double time_once(const std::function<void()>& job);

double geometric_mean(std::span<const double> values);

/// Prints a figure beside its target. The command exits with 1 if any target was missed.
void at_most(std::string_view what, double measured, double target);
void at_least(std::string_view what, double measured, double target);

}  // namespace costate::bench
