// The switchable layers: a value for each building, smoothed on a coarse grid and stretched over the map.

// Each ramp only darkens, so it reads the same with any colour vision, and stays paler than the outbreak.
const LAYERS = {
  density: {
    label: "Dog density",
    legend: "Dogs per km²",
    ramp: ["#edf3f7", "#d0e3f0", "#a3c8e4", "#5f9dd0"],
  },
  coverage: {
    label: "Vaccination",
    legend: "Share of dogs immune",
    ramp: ["#faf3cd", "#cfe7b6", "#82cba8", "#2a9680"],
  },
  force: {
    label: "Force of infection",
    legend: "Infections per susceptible dog per day",
    ramp: ["#f3eef8", "#dccbec", "#b598d8", "#7f5ab6"],
  },
  risk: {
    label: "Risk",
    legend: "Dogs that one rabid dog here would infect",
    ramp: ["#f9eef0", "#efbdd0", "#d47fae", "#96407f"],
  },
  cases: {
    label: "Cases so far",
    legend: "Rabid dogs so far, per km²",
    ramp: ["#f4ecdc", "#e0c9a0", "#b8935f", "#7d5a34"],
  },
};
const CELL_PIXELS = 4,
  SMALLEST_CELL_M = 32,
  MARGIN_CELLS = 5;
const ONE_BUILDING = 0.055; // of the weight in a cell after smoothing, a little way from a lone building

/** The red, green and blue at a share of the way along a ramp. */
function along(ramp, share) {
  const at = clamp(share, 0, 0.99999) * (ramp.length - 1),
    [low, high] = ramp.slice(Math.floor(at)).map(rgb);
  return low.map((value, channel) => value + (at % 1) * (high[channel] - value));
}

function palette(ramp) {
  return Array.from({ length: 256 }, (_, level) => {
    const [r, g, b] = along(ramp, level / 255);
    return r | (g << 8) | (b << 16);
  });
}

/** Square cells over a view. They are fixed to the ground, so that nothing shimmers while the map moves. */
class Grid {
  constructor(world, view) {
    this.cell =
      SMALLEST_CELL_M *
      2 ** (Math.max(0, Math.round(3 * Math.log2(CELL_PIXELS / view.scale / SMALLEST_CELL_M))) / 3);
    const { cell } = this,
      { points, buildings } = world;
    this.left = (Math.floor(view.left / cell) - MARGIN_CELLS) * cell;
    this.top = (Math.floor(view.top / cell) - MARGIN_CELLS) * cell;
    this.columns = Math.ceil(view.width / view.scale / cell) + 2 * MARGIN_CELLS + 1;
    this.rows = Math.ceil(view.height / view.scale / cell) + 2 * MARGIN_CELLS + 1;
    this.cellOf = new Int32Array(buildings);
    for (let building = 0; building < buildings; building++) {
      const column = Math.floor((points[2 * building] - this.left) / cell);
      const row = Math.floor((points[2 * building + 1] - this.top) / cell);
      const inside = column >= 0 && row >= 0 && column < this.columns && row < this.rows;
      this.cellOf[building] = inside ? row * this.columns + column : -1;
    }
  }

  /** The smoothed sum in each cell of a value for each building; with none, of the buildings themselves. */
  sum(values) {
    const { cellOf, columns } = this;
    let sums = new Float32Array(columns * this.rows),
      spare = new Float32Array(sums.length);
    for (let building = 0; building < cellOf.length; building++) {
      if (cellOf[building] >= 0) sums[cellOf[building]] += values ? values[building] : 1;
    }
    for (const step of [1, columns, 1, columns]) {
      for (let at = 2 * step, end = sums.length - 2 * step; at < end; at++) {
        spare[at] =
          (sums[at - 2 * step] +
            sums[at + 2 * step] +
            4 * (sums[at - step] + sums[at + step]) +
            6 * sums[at]) /
          16;
      }
      [sums, spare] = [spare, sums];
    }
    return sums;
  }
}

/** Two decades of dogs per km², ending a little above the crowding in which nine dogs in ten live. */
function densityScale(world) {
  const squares = new Map(),
    {
      points,
      homes: { places },
    } = world;
  for (let building = 0; building < world.buildings; building++) {
    if (!places[building]) continue;
    const key = Math.floor(points[2 * building] / 200) * 32768 + Math.floor(points[2 * building + 1] / 200);
    squares.set(key, (squares.get(key) || 0) + places[building]);
  }
  const counts = Int32Array.from(squares.values()).sort();
  let left = 0.9 * counts.reduce((sum, dogs) => sum + dogs, 0);
  const high = roundDown(3 * 25 * (counts.find((dogs) => (left -= dogs) <= 0) || 1)); // 25 squares make a km²
  return { low: high / 100, high, log: true };
}

/** Paint a layer, one pixel a cell, and return its scale. */
function paintField(canvas, name, world, grid, densities) {
  const image = new ImageData(grid.columns, grid.rows),
    pixels = new Uint32Array(image.data.buffer);
  const colours = (LAYERS[name].colours ??= palette(LAYERS[name].ramp));
  const put = (at, share, opacity) => {
    pixels[at] = colours[Math.round(255 * clamp(share, 0, 1))] | ((255 * Math.min(opacity, 1)) << 24);
  };
  let scale;
  if (name === "density" || name === "cases") {
    scale = name === "density" ? densities : { low: densities.low / 2, high: densities.high / 2, log: true };
    const sums = grid.sum(name === "density" ? world.dogs.living : world.rabidSoFar);
    const lowest = (scale.low * grid.cell ** 2) / 1e6,
      span = Math.log(scale.high / scale.low);
    for (let at = 0; at < sums.length; at++) {
      if (sums[at] > 0) put(at, Math.log(sums[at] / lowest) / span, sums[at] / lowest);
    }
  } else {
    const coverage = name === "coverage";
    scale = coverage ? { low: 0, high: 1, percent: true } : world.layer;
    const sums = grid.sum(coverage ? world.dogs.immune : scale.levels);
    const weights = coverage ? grid.sum(world.dogs.living) : (grid.buildings ??= grid.sum());
    for (let at = 0; at < sums.length; at++) {
      if (!(weights[at] > 0)) continue;
      const share = sums[at] / weights[at] / (coverage ? 1 : 255);
      put(at, share, Math.min(weights[at] / ONE_BUILDING, scale.log ? 8 * share : 1));
    }
  }
  Object.assign(canvas, { width: grid.columns, height: grid.rows })
    .getContext("2d")
    .putImageData(image, 0, 0);
  return scale;
}

function scaleTicks({ low, high, log, percent }) {
  const count = log ? Math.round(Math.log10(high / low)) : 2;
  return Array.from({ length: count + 1 }, (_, tick) => {
    const value = log ? low * 10 ** tick : low + ((high - low) * tick) / count;
    return percent ? `${100 * value}%` : rough(value);
  });
}
