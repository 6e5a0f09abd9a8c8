// The equilibrium as a fixed point of one forward and one backward pass, by Anderson acceleration.
//
// Each lane works on a draw of its own, and takes the next one as soon as it is done. Nothing is
// summed or tested across lanes, and stale history is masked by select (0 * NaN is NaN), so a
// draw's last digits never depend on which draws it shared a vector with.

namespace loop {

constexpr index LENGTH = index(STEPS + 1) * UNKNOWNS;
constexpr int GUESS = 1, INVERSE_SCALE = GUESS + UNKNOWNS;  // places in c
constexpr int COLUMNS = DEPTH > 0 ? DEPTH : 1;

struct Workspace {
  Rows x, mapped;         // the iterate and its image, as [step][unknown]
  Rows ring;              // DEPTH slots; each holds changes of residual and of proposal
  Rows schedule, staged;  // for the draws in the lanes, and for those next in line
  Rows tape;
};

DEVICE Workspace divide(Rows rows) {
  const Rows schedule = rows + (2 + 2 * COLUMNS) * LENGTH;
  const index scheduled = index(STEPS + 1) * SCHEDULE;
  // With one lane, a draw is prepared where it will run.
  const Rows staged = schedule + (LANES > 1 ? scheduled : 0);
  return {rows, rows + LENGTH, rows + 2 * LENGTH, schedule, staged, staged + scheduled};
}

// Draws are prepared a whole vector at a time, and then handed to lanes one by one.
struct Queue {
  index next, end;
  Draws staged;
  real c[CONSTANTS];
};

struct Lanes {
  index draw[LANES];  // -1 when idle
  real c[CONSTANTS];
  real iterations;
  real retry_from;  // the iteration at which the damped retry began, or infinity
  real age;         // how many columns of the history are this draw's
  real damping;
  real squared_before;
  real gram[COLUMNS][COLUMNS];  // the lower triangle, newest column first
};

static OUT_OF_LINE void stage(const Job& job, const Workspace& w, Queue& queue) {
  queue.staged = draws_from(queue.next, queue.end);
  constants(job, queue.staged, queue.c);
  for (index step = job.first; SCHEDULE > 0 && step <= STEPS; ++step) {
    REALS(path, PATHS);
    load_paths(job, queue.staged, step, path);
    schedule(queue.c, number(step), path, w.staged + step * SCHEDULE);
  }
}

DEVICE void write_status(const Job& job, index draw, Status status, double iterations, double residual) {
  cell(job.results, draw, STATUS) = status;
  cell(job.results, draw, ITERATIONS) = iterations;
  cell(job.results, draw, RESIDUAL) = residual;
}

// Gives the lane the next valid draw, and says whether there was one.
static OUT_OF_LINE bool admit(const Job& job, const Workspace& w, Queue& queue, Lanes& lanes, int lane) {
  for (; queue.next < queue.end; ++queue.next) {
    if (queue.next == queue.staged.first + queue.staged.count) stage(job, w, queue);
    const int from = int(queue.next - queue.staged.first);
    if (lane_of(queue.c[0], from) == 0) {
      write_status(job, queue.next, INVALID, 0, lane_of(not_a_number(), 0));
      continue;
    }
    for (int k = 0; k < CONSTANTS; ++k) set_lane(lanes.c[k], lane, lane_of(queue.c[k], from));
    for (index row = job.first * SCHEDULE; LANES > 1 && row < index(STEPS + 1) * SCHEDULE; ++row) {
      set_lane(w.schedule[row], lane, lane_of(w.staged[row], from));
    }
    lanes.draw[lane] = queue.next++;
    return true;
  }
  lanes.draw[lane] = -1;
  return false;
}

// The answer is the iterate, not its image, so that the reported residual is exactly its own.
static OUT_OF_LINE void retire(const Job& job, const Workspace& w, const Lanes& lanes, int lane, Status status, real residual) {
  const index draw = lanes.draw[lane];
  write_status(job, draw, status, lane_of(lanes.iterations, lane), lane_of(residual, lane));
  for (index i = job.first * UNKNOWNS; i < index(STEPS) * UNKNOWNS; ++i) {
    cell(job.unknowns, draw, i) = lane_of(w.x[i], lane);
  }
  for (int k = 0; k < UNKNOWNS; ++k) {
    cell(job.unknowns, draw, index(STEPS) * UNKNOWNS + k) = lane_of(lanes.c[GUESS + k], lane);
  }
}

static OUT_OF_LINE void sweep(const Job job, const Workspace w, const real* __restrict c) {
  REALS(x, STATES);
  REALS(value, VALUES);
  initial(c, x);
  for (index step = job.first; step < STEPS; ++step) {
    REALS(next, STATES);
    forward(c, number(step), w.schedule + step * SCHEDULE, w.x + step * UNKNOWNS, x, next,
            w.tape + step * TAPE, w.mapped + step * UNKNOWNS);
    copy<STATES>(next, x);
    drop_negligible<STATES>(step, x);
  }
  terminal(c, number(STEPS), w.schedule + index(STEPS) * SCHEDULE, w.x, x, value);
  for (index step = STEPS - 1; step >= job.first; --step) {
    REALS(ahead, VALUES);
    copy<VALUES>(value, ahead);
    backward(c, number(step), w.schedule + step * SCHEDULE, w.x + step * UNKNOWNS, w.tape + step * TAPE,
             ahead, value, w.mapped + step * UNKNOWNS);
  }
}

// The ring's slots in order of age. Lanes share the ring but not their age, and sums must run in
// the same order for a draw wherever the ring stood when it began.
struct History {
  Rows residual[COLUMNS], proposal[COLUMNS];
};

DEVICE History by_age(const Workspace& w, int newest) {
  History history;
  UNROLL for (int j = 0; j < COLUMNS; ++j) {
    history.residual[j] = w.ring + 2 * ((newest - j + COLUMNS) % COLUMNS) * LENGTH;
    history.proposal[j] = history.residual[j] + LENGTH;
  }
  return history;
}

struct Measures {
  real largest, squared;
  real overlap[COLUMNS];  // of the residual with each column
};

// The newest slot holds the last residual and proposal; this turns them into changes, and adds the
// one new row of the normal equations.
static OUT_OF_LINE Measures measure(const Job& job, const Workspace& w, const History& history, Lanes& lanes) {
  Measures m = {};
  real row[COLUMNS] = {};
  for (index step = job.first; step < STEPS; ++step) {
    UNROLL for (int k = 0; k < UNKNOWNS; ++k) {
      const index i = step * UNKNOWNS + k;
      const real move = w.mapped[i] - w.x[i];
      const real residual = move * lanes.c[INVERSE_SCALE + k];
      const real change = residual - history.residual[0][i];
      history.residual[0][i] = change;
      m.largest = max(m.largest, abs(residual));
      m.squared = fma(residual, residual, m.squared);  // keeps a NaN, which max drops
      UNROLL for (int j = 0; j < DEPTH; ++j) {
        const real column = j == 0 ? change : history.residual[j][i];
        row[j] = fma(change, column, row[j]);
        m.overlap[j] = fma(residual, column, m.overlap[j]);
      }
    }
  }
  UNROLL for (int j = DEPTH - 1; j >= 0; --j) {
    UNROLL for (int k = j; k > 0; --k) lanes.gram[j][k] = lanes.gram[j - 1][k - 1];
    lanes.gram[j][0] = row[j];
  }
  return m;
}

// Least squares by elimination on the normal equations. A small ridge stands in for pivoting.
DEVICE void find_weights(const Lanes& lanes, const Measures& m, real* weight) {
  real a[COLUMNS][COLUMNS], inverse_pivot[COLUMNS];
  UNROLL for (int j = 0; j < DEPTH; ++j) {
    const mask used = number(j) < lanes.age;
    UNROLL for (int k = 0; k < j; ++k) a[j][k] = select(used, lanes.gram[j][k], number(0));
    a[j][j] = select(used, fma(lanes.gram[j][j], number(1 + 1e-10), number(1e-300)), number(1));
    weight[j] = select(used, m.overlap[j], number(0));
  }
  UNROLL for (int k = 0; k < DEPTH; ++k) {
    inverse_pivot[k] = number(1) / a[k][k];
    UNROLL for (int j = k + 1; j < DEPTH; ++j) {
      const real factor = a[j][k] * inverse_pivot[k];
      UNROLL for (int l = k + 1; l <= j; ++l) a[j][l] = fma(-factor, a[l][k], a[j][l]);
      weight[j] = fma(-factor, weight[k], weight[j]);
    }
  }
  UNROLL for (int k = DEPTH - 1; k >= 0; --k) {
    UNROLL for (int j = k + 1; j < DEPTH; ++j) weight[k] = fma(-a[j][k], weight[j], weight[k]);
    weight[k] = weight[k] * inverse_pivot[k];
  }
}

// Takes the accelerated step, or returns to the guess where `afresh`. The oldest slot is then free
// to hold this residual and proposal.
static OUT_OF_LINE void update(const Job& job, const Workspace& w, const History& history, const Lanes& lanes,
                               const real* weight, mask afresh) {
  const real age = lanes.age, damping = lanes.damping;
  for (index step = job.first; step < STEPS; ++step) {
    UNROLL for (int k = 0; k < UNKNOWNS; ++k) {
      const index i = step * UNKNOWNS + k;
      const real move = w.mapped[i] - w.x[i];
      const real proposal = fma(damping, move, w.x[i]);
      const real change = proposal - history.proposal[0][i];
      history.proposal[0][i] = change;
      real x = proposal;
      UNROLL for (int j = 0; j < DEPTH; ++j) {
        x = select(number(j) < age, fma(-weight[j], j == 0 ? change : history.proposal[j][i], x), x);
      }
      history.residual[COLUMNS - 1][i] = move * lanes.c[INVERSE_SCALE + k];
      history.proposal[COLUMNS - 1][i] = proposal;
      w.x[i] = select(afresh, lanes.c[GUESS + k], x);
    }
  }
}

// Readies the lanes that have just been given a draw, or none.
DEVICE void begin(const Job& job, const Workspace& w, Lanes& lanes, mask fresh) {
  lanes.iterations = select(fresh, number(0), lanes.iterations);
  lanes.retry_from = select(fresh, infinity(), lanes.retry_from);
  lanes.age = select(fresh, number(0), lanes.age);
  for (int lane = 0; lane < LANES; ++lane) {
    const index draw = lanes.draw[lane];
    if (!holds_in(fresh, lane)) continue;
    // An idle lane stands still on harmless numbers, which keeps its neighbours off slow paths.
    set_lane(lanes.damping, lane, draw < 0 ? 0 : DAMPING);
    for (index i = job.first * UNKNOWNS; job.warm && draw >= 0 && i < index(STEPS) * UNKNOWNS; ++i) {
      set_lane(w.x[i], lane, cell(job.guesses, draw, i));
    }
  }
}

DEVICE void find_equilibria(const Job& job, index first_draw, index end, Rows workspace) {
  const Workspace w = divide(workspace);
  Queue queue;
  queue.next = first_draw, queue.end = end;
  stage(job, w, queue);
  Lanes lanes = {};
  copy<CONSTANTS>(queue.c, lanes.c);
  for (index row = 0; LANES > 1 && row < index(STEPS + 1) * SCHEDULE; ++row) w.schedule[row] = w.staged[row];
  int busy = 0;
  for (int lane = 0; lane < LANES; ++lane) busy += admit(job, w, queue, lanes, lane);
  for (index i = 0; i < LENGTH; ++i) w.x[i] = lanes.c[GUESS + i % UNKNOWNS];
  begin(job, w, lanes, number(0) == number(0));

  for (int newest = 0; busy > 0; newest = (newest + 1) % COLUMNS) {
    const History history = by_age(w, newest);
    sweep(job, w, lanes.c);
    const Measures m = measure(job, w, history, lanes);
    lanes.iterations = lanes.iterations + number(1);

    const mask finite = is_finite(m.squared), retrying = lanes.retry_from < infinity();
    const mask converged = finite & (m.largest < number(TOLERANCE));
    const real limit = select(retrying, lanes.retry_from + number(RETRY_ITERATIONS), number(MAX_ITERATIONS));
    const mask failed = !converged & (!finite | (limit <= lanes.iterations));
    const mask done = (converged | (failed & retrying)) & (number(0) < lanes.damping);
    const mask retry = failed & !retrying & (number(0) < lanes.damping);
    for (int lane = 0; lane < LANES; ++lane) {
      if (!holds_in(done, lane)) continue;
      const Status status = holds_in(converged, lane) ? OK : holds_in(finite, lane) ? NOT_CONVERGED : NOT_FINITE;
      retire(job, w, lanes, lane, status, select(finite, m.largest, not_a_number()));
      busy -= !admit(job, w, queue, lanes, lane);
    }
    if (busy == 0) break;

    if (RESTART) lanes.age = select(number(4) * lanes.squared_before < m.squared, min(lanes.age, number(1)), lanes.age);
    real weight[COLUMNS];
    find_weights(lanes, m, weight);
    update(job, w, history, lanes, weight, done | retry);
    lanes.squared_before = m.squared;
    lanes.retry_from = select(retry, lanes.iterations, lanes.retry_from);
    lanes.damping = select(retry, number(RETRY_DAMPING), lanes.damping);
    const mask plain = retrying | retry | (lanes.damping == number(0));
    lanes.age = select(plain, number(0), lanes.age + number(1));
    begin(job, w, lanes, done);
  }
}

}  // namespace loop

using loop::find_equilibria;
