// How a kernel sees memory. The strides are chosen by the back end, so one solver serves both:
// a CPU keeps each draw's numbers together, and CUDA keeps neighbouring draws together.

// One row for each draw. A draw_stride of 0 gives every draw the same row.
struct Table {
  double* data;
  index draw_stride, column_stride;
};

DEVICE double& cell(const Table& table, index draw, index column) {
  return table.data[draw * table.draw_stride + column * table.column_stride];
}

// Up to LANES consecutive draws. Spare lanes repeat the last one, so there is no scalar tail loop
// that could round differently.
struct Draws {
  index first;
  int count;
};

DEVICE Draws draws_from(index first, index end) {
  return {first, end - first < LANES ? int(end - first) : LANES};
}

DEVICE real load(const Table& table, Draws draws, index column) {
  real x = number(0);
  const double* entry = &cell(table, draws.first, column);
  for (int lane = 0; lane < LANES; ++lane) {
    set_lane(x, lane, *entry);
    if (lane + 1 < draws.count) entry += table.draw_stride;
  }
  return x;
}

DEVICE void store(const Table& table, Draws draws, index column, real x) {
  double* entry = &cell(table, draws.first, column);
  for (int lane = 0; lane < draws.count; ++lane) entry[lane * table.draw_stride] = lane_of(x, lane);
}

// Scratch space: an array of `real` that belongs to one CPU thread or one CUDA thread.
#ifdef EPISWEEP_CUDA
struct Rows {
  real* data;
  index stride;
  __device__ real& operator[](index row) const { return data[row * stride]; }
  __device__ Rows operator+(index rows) const { return {data + rows * stride, stride}; }
};
#else
typedef real* Rows;
#endif
