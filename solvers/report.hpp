// The last run through time: record the series, reduce them to outcomes, and settle the status.
// For a model without unknowns this is the whole solve.

namespace report {

// Stays 0 unless it is shown something that is not finite.
template <int COUNT> DEVICE void watch(const real* values, real& trouble) {
  UNROLL for (int k = 0; k < COUNT; ++k) trouble = fma(values[k], number(0), trouble);
}

// A CPU tabulates what is costly but depends on time and parameters alone. That takes it off the
// steps' chain of dependencies, and draws that agree in those parameters share one table. On CUDA
// arithmetic is cheaper than memory.
struct Timetable {
  Rows rows;
  bool filled;
  REALS(inputs, SCHEDULE_INPUTS);  // they follow c[0]
};

DEVICE void tabulate(const Job& job, const real* c, Timetable& table) {
  if (LANES == 1 || SCHEDULE == 0) return;
  for (int k = 0; k < SCHEDULE_INPUTS; ++k) {
    table.filled = table.filled && all(bits_of(table.inputs[k]) == bits_of(c[1 + k]));
    table.inputs[k] = c[1 + k];
  }
  for (index tick = job.first * SUBSTEPS; !table.filled && tick <= job.last * SUBSTEPS; ++tick) {
    schedule(c, number(tick), nullptr, table.rows + tick * SCHEDULE);
  }
  table.filled = true;
}

DEVICE void look_up(const Timetable& table, const real* c, index tick, real* given) {
  if (LANES == 1) return schedule(c, number(tick), nullptr, given + PATHS);
  UNROLL for (int k = 0; k < SCHEDULE; ++k) given[PATHS + k] = table.rows[tick * SCHEDULE + k];
}

DEVICE void load_step(const Job& job, Draws draws, const real* c, const Timetable& table, index step,
                      real* given, real* unknown) {
  load_paths(job, draws, step, given);
  look_up(table, c, step * SUBSTEPS, given);
  UNROLL for (int k = 0; k < UNKNOWNS; ++k) unknown[k] = load(job.unknowns, draws, step * UNKNOWNS + k);
}

// Runs from job.first to job.last. With job.pause it stops on arriving there, for a later solve to
// take over.
DEVICE void run_forward(const Job& job, Draws draws, const real* c, const Timetable& table, real* x,
                        Rows tape, real& trouble) {
  const index times = job.last / job.stride + 1;
  index time = (job.first + job.stride - 1) / job.stride;
  for (index step = job.first; step < job.last + 1 - job.pause; ++step) {
    REALS(given, PATHS + SCHEDULE);
    REALS(unknown, UNKNOWNS);
    REALS(next, RUNNING);
    REALS(out, SERIES);
    load_step(job, draws, c, table, step, given, unknown);
    observe(c, number(step * SUBSTEPS), given, unknown, x, next, tape + step * TAPE, out);
    if (SERIES > 0 && step == time * job.stride) {
      watch<SERIES>(out, trouble);
      UNROLL for (int k = 0; k < SERIES; ++k) store(job.series, draws, k * times + time, out[k]);
      ++time;
    }
    copy<RUNNING - STATES>(next + STATES, x + STATES);
    if (step == job.last) break;
    if (SUBSTEPS == 1) copy<STATES>(next, x);
    ROLLED for (int part = 0; SUBSTEPS > 1 && part < SUBSTEPS; ++part) {
      look_up(table, c, step * SUBSTEPS + part, given);
      substep(c, number(step * SUBSTEPS + part), given, unknown, x, next);
      copy<STATES>(next, x);
    }
    drop_negligible<STATES>(step, x);
  }
}

DEVICE void run_backward(const Job& job, Draws draws, const real* c, const Timetable& table, const real* x,
                         Rows tape, real* value) {
  REALS(given, PATHS + SCHEDULE);
  REALS(unknown, UNKNOWNS);
  load_step(job, draws, c, table, STEPS, given, unknown);
  terminal(c, number(STEPS), given, unknown, x, value);
  for (index step = STEPS - 1; step >= job.first; --step) {
    REALS(ahead, VALUES);
    REALS(out, BACKWARD_SERIES);
    copy<VALUES>(value, ahead);
    load_step(job, draws, c, table, step, given, unknown);
    backward(c, number(step), given, unknown, tape + step * TAPE, ahead, value, out);
    UNROLL for (int k = 0; k < BACKWARD_SERIES; ++k) {
      store(job.series, draws, (SERIES + k) * (STEPS + 1) + step, out[k]);
    }
  }
}

static OUT_OF_LINE void solve(const Job& job, Draws draws, Timetable& table, Rows tape) {
  real c[CONSTANTS];
  REALS(x, RUNNING);
  REALS(value, VALUES);
  REALS(out, OUTCOMES);
  real trouble = number(0);
  constants(job, draws, c);
  tabulate(job, c, table);
  initial(c, x);
  run_forward(job, draws, c, table, x, tape, trouble);
  if (VALUES + BACKWARD_SERIES > 0) run_backward(job, draws, c, table, x, tape, value);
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
  report::Timetable table = {workspace + index(STEPS + 1) * report::TAPE, false};
  for (index first = begin; first < end; first += LANES) {
    report::solve(job, draws_from(first, end), table, workspace);
  }
}
