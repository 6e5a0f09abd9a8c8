// The last run through time: record the series, reduce them to outcomes, and settle the status.
// For a model without unknowns this is the whole solve.

namespace report {

// Stays 0 unless it is shown something that is not finite.
template <int COUNT> DEVICE void watch(const real* values, real& trouble) {
  UNROLL for (int k = 0; k < COUNT; ++k) trouble = fma(values[k], number(0), trouble);
}

DEVICE void load_step(const Job& job, Draws draws, index step, real* given, real* unknown) {
  load_paths(job, draws, step, given);
  UNROLL for (int k = 0; k < UNKNOWNS; ++k) unknown[k] = load(job.unknowns, draws, step * UNKNOWNS + k);
}

// Runs from job.first to job.last. With job.pause it stops on arriving there, for a later solve to
// take over.
DEVICE void run_forward(const Job& job, Draws draws, const real* c, real* x, Rows tape, real& trouble) {
  const index times = job.last / job.stride + 1;
  index time = (job.first + job.stride - 1) / job.stride;
  for (index step = job.first; step < job.last + 1 - job.pause; ++step) {
    REALS(given, PATHS);
    REALS(unknown, UNKNOWNS);
    REALS(next, RUNNING);
    REALS(out, SERIES);
    load_step(job, draws, step, given, unknown);
    observe(c, number(step * SUBSTEPS), given, unknown, x, next, tape + step * TAPE, out);
    if (SERIES > 0 && step == time * job.stride) {
      watch<SERIES>(out, trouble);
      UNROLL for (int k = 0; k < SERIES; ++k) store(job.series, draws, k * times + time, out[k]);
      ++time;
    }
    copy<RUNNING - STATES>(next + STATES, x + STATES);
    if (step == job.last) break;
    if (SUBSTEPS == 1) copy<STATES>(next, x);
    _Pragma("nounroll") for (int part = 0; SUBSTEPS > 1 && part < SUBSTEPS; ++part) {
      substep(c, number(step * SUBSTEPS + part), given, unknown, x, next);
      copy<STATES>(next, x);
    }
    drop_negligible<STATES>(step, x);
  }
}

DEVICE void run_backward(const Job& job, Draws draws, const real* c, const real* x, Rows tape, real* value) {
  REALS(given, PATHS);
  REALS(unknown, UNKNOWNS);
  load_step(job, draws, STEPS, given, unknown);
  terminal(c, number(STEPS), given, unknown, x, value);
  for (index step = STEPS - 1; step >= job.first; --step) {
    REALS(ahead, VALUES);
    REALS(out, BACKWARD_SERIES);
    copy<VALUES>(value, ahead);
    load_step(job, draws, step, given, unknown);
    backward(c, number(step), given, unknown, tape + step * TAPE, ahead, value, out);
    UNROLL for (int k = 0; k < BACKWARD_SERIES; ++k) {
      store(job.series, draws, (SERIES + k) * (STEPS + 1) + step, out[k]);
    }
  }
}

DEVICE void solve(const Job& job, Draws draws, Rows tape) {
  real c[CONSTANTS];
  REALS(x, RUNNING);
  REALS(value, VALUES);
  REALS(out, OUTCOMES);
  real trouble = number(0);
  constants(job, draws, c);
  initial(c, x);
  run_forward(job, draws, c, x, tape, trouble);
  if (VALUES + BACKWARD_SERIES > 0) run_backward(job, draws, c, x, tape, value);
  outcomes(c, x, value, out);
  UNROLL for (int k = 0; k < OUTCOMES; ++k) store(job.results, draws, FIRST_OUTCOME + k, out[k]);

  watch<STATES>(x, trouble);
  if (!job.pause) {  // a maximum over a window that has not begun is still infinite
    watch<RUNNING - STATES>(x + STATES, trouble);
    watch<OUTCOMES>(out, trouble);
  }
  real status = UNKNOWNS > 0 ? load(job.results, draws, STATUS) : number(OK);
  status = select((status == number(OK)) & !is_finite(trouble), number(NOT_FINITE), status);
  store(job.results, draws, STATUS, select(c[0] == number(0), number(INVALID), status));
}

}  // namespace report

DEVICE void run(const Job& job, index begin, index end, Rows workspace) {
  find_equilibria(job, begin, end, workspace);
  for (index first = begin; first < end; first += LANES) report::solve(job, draws_from(first, end), workspace);
}
