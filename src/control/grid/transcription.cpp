#include "costate/control/transcription.hpp"

#include "control/grid/transcribed.hpp"

namespace costate {
namespace detail {
namespace {

std::shared_ptr<const Transcribed> transcribe(const ControlProblem& problem,
                                              TranscriptionOptions options) {
  if (options.accuracy) {
    throw Error("a Transcription has one grid: give an accuracy to solve or to a ControlSolver");
  }
  if (options.form == Form::reduced) return transcribe_reduced({problem.model(), options});
  options.form = Form::simultaneous;
  return transcribe_simultaneous({problem.model(), options});
}

}  // namespace

Multipliers Transcribed::sort_multipliers(
    Numbers all, std::size_t rows_of_interval,
    const std::function<void(std::size_t, Numbers)>& take_interval) const {
  const std::size_t intervals = d_.grid.intervals();
  Cursor rows(all);
  const Numbers ends = rows.take(d_.model.end_constraints.size());
  Multipliers sorted{{ends.begin(), ends.end()}, Table(intervals + 1, d_.nodes.size())};
  for (std::size_t k = 0; k <= intervals; ++k) {
    for (const std::size_t row : d_.nodes.rows_at(k)) sorted.nodes[k][row] = rows.next();
    if (k < intervals && rows_of_interval > 0) take_interval(k, rows.take(rows_of_interval));
  }
  return sorted;
}

}  // namespace detail

Transcription::Transcription(const ControlProblem& problem, const TranscriptionOptions& options)
    : data_(detail::transcribe(problem, options)) {}

const Problem& Transcription::problem() const { return data_->problem(); }
const ControlModel& Transcription::model() const { return data_->discretization().model; }
Scheme Transcription::scheme() const { return data_->discretization().scheme; }
Form Transcription::form() const { return data_->discretization().form; }
std::span<const double> Transcription::grid() const {
  return data_->discretization().grid.fractions();
}

}  // namespace costate
