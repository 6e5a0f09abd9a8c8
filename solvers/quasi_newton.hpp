// One turn of L-BFGS within bounds, for each problem's searches. quasi_newton.py drives it.
//
// In place of a line search, a step is capped by a radius, and every evaluation teaches the model
// of curvature, even one that is turned down. So a turn needs one evaluation, and a kink shows up
// as a steep bend to move along.

// A search ends when the gain still in sight is below the first share of the gain made. At a kink
// the gradient never vanishes, so it also ends when PATIENCE evaluations add less than the second.
constexpr double SMOOTH_TOLERANCE = 1e-8, STALL_TOLERANCE = 1e-5, ROUNDING = 1e-14;
// Distances are shares of the width between the bounds.
constexpr double FIRST_RADIUS = 0.1, SAME_HILL = 0.25;

// Here a vector runs over one search's variables. Its width is fixed, so sums round alike on any CPU.
typedef double chunk __attribute__((vector_size(8 * CHUNK), aligned(8)));
#define EACH(i) for (index i = 0; i < s.chunks; ++i)

struct Search {
  double* number;
  chunk* vectors;
  index chunks;
  chunk* operator[](int which) const { return vectors + which * chunks; }
};

DEVICE double magnitude(double x) { return __builtin_fabs(x); }
DEVICE double larger(double a, double b) { return a < b ? b : a; }

template <class Term> DEVICE double sum(const Search& s, Term term) {
  chunk partial = {};
  EACH(i) partial += term(i);
  double total = 0;
  for (int k = 0; k < CHUNK; ++k) total += partial[k];
  return total;
}

// The largest share of its width by which a move changes any variable.
template <class Move> DEVICE double reach(const Search& s, Move move) {
  chunk partial = {};
  EACH(i) {
    const chunk span = s[UPPER][i] - s[LOWER][i], x = s[POINT][i];
    const auto is_bounded = (span > 0) & (span < 1e300);
    const chunk share = move(i) / (is_bounded ? span : 1 + (x < 0 ? -x : x));
    const chunk size = share < 0 ? -share : share;
    partial = partial < size ? size : partial;
  }
  double largest = 0;
  for (int k = 0; k < CHUNK; ++k) largest = larger(largest, partial[k]);
  return largest;
}

DEVICE void learn_from_trial(const Search& s, index turn) {
  const bool finite = __builtin_isfinite(s.number[TRIAL_VALUE]);
  const bool better = finite && s.number[TRIAL_VALUE] > s.number[VALUE];
  if (turn == 0) {
    s.number[GOING] = finite, s.number[RADIUS] = FIRST_RADIUS;
  } else {
    const int slot = (turn - 1) % MEMORY;
    EACH(i) s[MOVES + slot][i] = s[TRIAL][i] - s[POINT][i];
    EACH(i) s[BENDS + slot][i] = finite ? s[GRADIENT][i] - s[TRIAL_GRADIENT][i] : chunk();
    s.number[EARLIER_VALUES + (turn - 1) % PATIENCE] = s.number[VALUE];
    s.number[RADIUS] = better ? larger(s.number[RADIUS], 2 * s.number[LENGTH]) : s.number[LENGTH] / 2;
  }
  if (!better) return;
  s.number[VALUE] = s.number[TRIAL_VALUE];
  EACH(i) {
    const chunk x = s[POINT][i] = s[TRIAL][i], slope = s[GRADIENT][i] = s[TRIAL_GRADIENT][i];
    const auto is_free = ((slope > 0) & (x < s[UPPER][i])) | ((slope <= 0) & (x > s[LOWER][i]));
    s[FREE][i] = is_free ? chunk() + 1 : chunk();
    s[METRIC][i] = is_free ? 1 / s[TRIAL_CURVATURE][i] : chunk();
  }
}

// The two-loop recursion, on the variables that no bound holds. Returns the gain that it promises.
DEVICE double find_direction(const Search& s, index turn, chunk* direction) {
  const chunk* free = s[FREE];
  const int known = turn < MEMORY ? turn : MEMORY;
  double weight[MEMORY], share[MEMORY], scale = 0;
  EACH(i) direction[i] = s[GRADIENT][i] * free[i];
  for (int age = 0; age < known; ++age) {
    const int slot = (turn - 1 - age) % MEMORY;
    const chunk *move = s[MOVES + slot], *bend = s[BENDS + slot];
    const double along = sum(s, [&](index i) { return move[i] * bend[i] * free[i]; });
    weight[age] = along > 1e-300 ? 1 / along : 0;
    if (scale == 0 && weight[age] > 0) scale = along / sum(s, [&](index i) { return bend[i] * bend[i] * s[METRIC][i]; });
    share[age] = weight[age] * sum(s, [&](index i) { return move[i] * direction[i]; });
    EACH(i) direction[i] -= share[age] * bend[i] * free[i];
  }
  // Until a bend has been seen, only the radius sets the length of the step.
  EACH(i) direction[i] *= s[METRIC][i] * (scale > 0 ? scale : 1e30);
  for (int age = known - 1; age >= 0; --age) {
    const int slot = (turn - 1 - age) % MEMORY;
    const chunk *move = s[MOVES + slot], *bend = s[BENDS + slot];
    const double step = share[age] - weight[age] * sum(s, [&](index i) { return bend[i] * direction[i]; });
    EACH(i) direction[i] += step * move[i] * free[i];
  }
  return sum(s, [&](index i) { return direction[i] * s[GRADIENT][i]; }) / 2;
}

// Whether a search may as well leave the rest to a rival that is ahead of it.
DEVICE bool is_outdone(const Search& s, const Search& rival, double recent_gain) {
  const double rise = rival.number[VALUE] - s.number[VALUE];
  if (!(rise > 0)) return false;
  if (!rival.number[GOING] && recent_gain * (MAX_EVALUATIONS / PATIENCE) < rise) return true;
  // They climb the same hill if they are near, and one concave parabola fits the way between them.
  const auto way = [&](index i) { return rival[POINT][i] - s[POINT][i]; };
  const double here = sum(s, [&](index i) { return s[GRADIENT][i] * way(i); });
  const double there = sum(s, [&](index i) { return rival[GRADIENT][i] * way(i); });
  return magnitude((here + there) / 2 - rise) < 0.05 * (here - there) && reach(s, way) < SAME_HILL;
}

DEVICE void propose(const Search& s, const chunk* direction) {
  const double full = reach(s, [&](index i) { return direction[i]; });
  const double length = s.number[LENGTH] = full < s.number[RADIUS] ? full : s.number[RADIUS];
  EACH(i) {
    const chunk x = s[POINT][i] + direction[i] * (length / full);
    s[TRIAL][i] = x < s[LOWER][i] ? s[LOWER][i] : x > s[UPPER][i] ? s[UPPER][i] : x;
  }
}

DEVICE void take_turn(const Job& job, index problem) {
  const auto search = [&](index k) {
    chunk* vectors = (chunk*)&cell(job.vectors, problem, 0) + k * VECTORS * job.chunks;
    return Search{&cell(job.numbers, problem, k * NUMBERS), vectors, job.chunks};
  };
  for (index k = 0; k < job.tries; ++k) {
    if (search(k).number[GOING]) learn_from_trial(search(k), job.turn);
  }
  for (index k = 0; k < job.tries; ++k) {
    const Search s = search(k);
    if (!s.number[GOING]) continue;
    chunk* direction = s[TRIAL_GRADIENT];  // which has been used
    const double value = s.number[VALUE], in_sight = find_direction(s, job.turn, direction);
    const double gain = magnitude(value - s.number[ORIGIN]), noise = ROUNDING * magnitude(value) + 1e-300;
    const double recent = job.turn < PATIENCE ? __builtin_inf() : value - s.number[EARLIER_VALUES + job.turn % PATIENCE];
    const bool smooth = in_sight <= SMOOTH_TOLERANCE * gain + noise;
    s.number[CONVERGED] = smooth || recent <= STALL_TOLERANCE * gain + noise;
    s.number[RESIDUAL] = (smooth ? in_sight : recent) / larger(gain, noise);
    bool ended = s.number[CONVERGED] || job.turn == MAX_EVALUATIONS;
    for (index other = 0; other < job.tries; ++other) ended = ended || is_outdone(s, search(other), recent);
    s.number[GOING] = !ended;
    if (!ended) propose(s, direction);
  }
}

DEVICE void run(const Job& job, index begin, index end, Rows) {
  for (index problem = begin; problem < end; ++problem) take_turn(job, problem);
}
