// What the solver templates share. The functions that they call are generated from a model:
//
//   c        what depends on the draw's parameters alone; c[0] says whether they are valid
//   tick     sub-steps since step 0
//   given    this step's entries of the paths that do not change between iterations
//   unknown  this step's entries of the equilibrium's unknown paths
//   x, next  the states, then the running totals, before and after a step
//   tape     what the forward step leaves for the backward step
//   ahead, value   the backward values at the next step and at this one

enum Status { OK = 0, NOT_CONVERGED = 1, NOT_FINITE = 2, INVALID = 3 };
enum ResultColumn { STATUS = 0, ITERATIONS = 1, RESIDUAL = 2 };

// An array that may have no entries.
#define REALS(name, count) real name[(count) > 0 ? (count) : 1]

template <int COUNT> DEVICE void copy(const real* from, real* to) {
  UNROLL for (int k = 0; k < COUNT; ++k) to[k] = from[k];
}

// A decaying state would stick among the subnormal numbers, where arithmetic is many times slower.
// Flush-to-zero mode would cure that too, but CUDA has none for doubles.
template <int COUNT> DEVICE void drop_negligible(index step, real* x) {
  if (step % 16 != 15) return;
  UNROLL for (int k = 0; k < COUNT; ++k) x[k] = select(abs(x[k]) < number(1e-100), number(0), x[k]);
}

// Most inputs are the same for all draws. A NaN among the shared ones stands for the next varied one.
DEVICE void load_scalars(const Job& job, Draws draws, real* p) {
  int varied = 0;
  ROLLED for (int k = 0; k < SCALARS; ++k) {
    const double shared = cell(job.shared, 0, k);
    p[k] = shared == shared ? number(shared) : load(job.varied, draws, varied++);
  }
}

// Given paths have an entry for each step up to and including the horizon.
DEVICE void load_paths(const Job& job, Draws draws, index step, real* path) {
  UNROLL for (int k = 0; k < PATHS; ++k) path[k] = load(job.paths, draws, k * (STEPS + 1) + step);
}
