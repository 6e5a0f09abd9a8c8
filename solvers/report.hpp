// The last run through time: record the series, reduce them to outcomes, and settle the status.
// For a model without unknowns this is the whole solve.

namespace report {

constexpr index TIMES = STEPS + 1;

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

// The job's tables as the time loops see them, and the tape.
struct Paths {
  Columns given, unknown, series;
  Rows tape, timetable;
};

DEVICE void look_up(const Paths& paths, const real* c, index tick, real* given) {
  if (LANES == 1) return schedule(c, number(tick), nullptr, given + PATHS);
  UNROLL for (int k = 0; k < SCHEDULE; ++k) given[PATHS + k] = paths.timetable[tick * SCHEDULE + k];
}

DEVICE void load_step(const Paths& paths, const real* c, index step, real* given, real* unknown) {
  UNROLL for (int k = 0; k < PATHS; ++k) given[k] = paths.given[k * TIMES + step];
  UNROLL for (int k = 0; k < UNKNOWNS; ++k) unknown[k] = paths.unknown[step * UNKNOWNS + k];
  look_up(paths, c, step * SUBSTEPS, given);
}

// Stays 0 unless it is shown something that is not finite.
template <int COUNT> DEVICE void watch(const real* values, real& trouble) {
  UNROLL for (int k = 0; k < COUNT; ++k) trouble = fma(values[k], number(0), trouble);
}

// Runs from job.first to job.last. With job.pause it stops on arriving there, for a later solve to
// take over.
DEVICE void run_forward(const Job& job, const Paths& paths, const real* __restrict c, real* x, real& trouble) {
  const index times = job.last / job.stride + 1;
  index time = (job.first + job.stride - 1) / job.stride;
  for (index step = job.first; step < job.last + 1 - job.pause; ++step) {
    REALS(given, PATHS + SCHEDULE);
    REALS(unknown, UNKNOWNS);
    REALS(next, RUNNING);
    REALS(out, SERIES);
    load_step(paths, c, step, given, unknown);
    observe(c, number(step * SUBSTEPS), given, unknown, x, next, paths.tape + step * TAPE, out);
    if (SERIES > 0 && step == time * job.stride) {
      watch<SERIES>(out, trouble);
      UNROLL for (int k = 0; k < SERIES; ++k) paths.series[k * times + time] = out[k];
      ++time;
    }
    copy<RUNNING - STATES>(next + STATES, x + STATES);
    if (step == job.last) break;
    if (SUBSTEPS == 1) copy<STATES>(next, x);
    IN_PAIRS for (int part = 0; SUBSTEPS > 1 && part < SUBSTEPS; ++part) {
      look_up(paths, c, step * SUBSTEPS + part, given);
      substep(c, number(step * SUBSTEPS + part), given, unknown, x, next);
      copy<STATES>(next, x);
    }
    drop_negligible<STATES>(step, x);
  }
}

DEVICE void run_backward(const Job& job, const Paths& paths, const real* __restrict c, const real* x, real* value) {
  REALS(given, PATHS + SCHEDULE);
  REALS(unknown, UNKNOWNS);
  load_step(paths, c, STEPS, given, unknown);
  terminal(c, number(STEPS), given, unknown, x, value);
  for (index step = STEPS - 1; step >= job.first; --step) {
    REALS(ahead, VALUES);
    REALS(out, BACKWARD_SERIES);
    copy<VALUES>(value, ahead);
    load_step(paths, c, step, given, unknown);
    backward(c, number(step), given, unknown, paths.tape + step * TAPE, ahead, value, out);
    UNROLL for (int k = 0; k < BACKWARD_SERIES; ++k) paths.series[(SERIES + k) * TIMES + step] = out[k];
  }
}

static OUT_OF_LINE void solve(const Job& job, Draws draws, Timetable& table, Rows tape) {
  const Rows given = table.rows + SCHEDULE * (index(STEPS) * SUBSTEPS + 1);
  const Rows unknown = given + PATHS * TIMES, series = unknown + UNKNOWNS * TIMES;
  const Paths paths = {columns_to_read(job.paths, draws, PATHS * TIMES, given),
                       columns_to_read(job.unknowns, draws, UNKNOWNS * TIMES, unknown),
                       columns_to_write(job.series, draws, series), tape, table.rows};
  real c[CONSTANTS];
  REALS(x, RUNNING);
  REALS(value, VALUES);
  REALS(out, OUTCOMES);
  real trouble = number(0);
  constants(job, draws, c);
  tabulate(job, c, table);
  initial(c, x);
  run_forward(job, paths, c, x, trouble);
  if (VALUES + BACKWARD_SERIES > 0) run_backward(job, paths, c, x, value);
  outcomes(c, x, value, out);

  watch<STATES>(x, trouble);
  if (!job.pause) {  // a maximum over a window that has not begun is still infinite
    watch<RUNNING - STATES>(x + STATES, trouble);
    watch<OUTCOMES>(out, trouble);
  }
  real status = UNKNOWNS > 0 ? load(job.results, draws, STATUS) : number(OK);
  status = select((status == number(OK)) & !is_finite(trouble), number(NOT_FINITE), status);
  store(job.results, draws, STATUS, select(c[0] == number(0), number(INVALID), status));
  ROLLED for (int k = 0; k < OUTCOMES; ++k) store(job.results, draws, FIRST_OUTCOME + k, out[k]);
  write_back(job.series, draws, (SERIES + BACKWARD_SERIES) * (job.last / job.stride + 1), paths.series);
}

}  // namespace report

DEVICE void run(const Job& job, index begin, index end, Rows workspace) {
  find_equilibria(job, begin, end, workspace);
  report::Timetable table = {workspace + report::TIMES * report::TAPE, false};
  for (index first = begin; first < end; first += LANES) {
    report::solve(job, draws_from(first, end), table, workspace);
  }
}
