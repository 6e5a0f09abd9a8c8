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

// The first `count` columns of some draws, for a loop that must not be slowed by loads and stores
// lane by lane. CUDA reaches them where they are. A CPU turns them into vectors, in `room`.
typedef Rows Columns;

#ifdef EPISWEEP_CUDA
DEVICE Columns columns_to_write(const Table& table, Draws draws, Rows) {
  return {&cell(table, draws.first, 0), table.column_stride};
}
DEVICE Columns columns_to_read(const Table& table, Draws draws, index, Rows room) {
  return columns_to_write(table, draws, room);
}
DEVICE void write_back(const Table&, Draws, index, Columns) {}
#else
// A tile at a time, so that the side which is met at a stride stays in the L1 cache.
template <class Visit> DEVICE void by_tiles(int lanes, index count, Visit visit) {
  constexpr index TILE = 64;
  for (index tile = 0; tile < count; tile += TILE) {
    const index end = count < tile + TILE ? count : tile + TILE;
    for (int lane = 0; lane < lanes; ++lane) {
      for (index column = tile; column < end; ++column) visit(lane, column);
    }
  }
}

DEVICE Columns columns_to_write(const Table&, Draws, Rows room) { return room; }

static OUT_OF_LINE Columns columns_to_read(Table table, Draws draws, index count, Rows room) {
  by_tiles(LANES, count, [=](int lane, index column) {
    const index draw = draws.first + (lane < draws.count ? lane : draws.count - 1);
    set_lane(room[column], lane, cell(table, draw, column));
  });
  return room;
}

static OUT_OF_LINE void write_back(Table table, Draws draws, index count, Columns columns) {
  by_tiles(draws.count, count, [=](int lane, index column) {
    cell(table, draws.first + lane, column) = lane_of(columns[column], lane);
  });
}
#endif
