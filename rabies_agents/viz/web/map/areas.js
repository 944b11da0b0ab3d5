// Villages or wards, as `Plane.areas` of scene.py sends them: their shapes, borders and names.

const BORDER = "#5b6b7b";
const MOST_NAMES = 150,
  LONGEST_NAME = 24,
  SMALLEST_NAMED = 30; // pixels; a name would lie over several smaller areas
const SHIFTS = [-6, -14, 8, -22, 16, -30, 24, -40, 34]; // of a name from the middle of its area, downwards

class Areas {
  constructor({ names, middles, rings: { points, sizes }, ringArea }) {
    Object.assign(this, { names, middles, paths: names.map(() => new Path2D()), bounds: boundsOf(points) });
    const own = names.map(() => []);
    for (let ring = 0, at = 0; ring < sizes.length; at += 2 * sizes[ring++]) {
      const path = this.paths[ringArea[ring]],
        corners = points.subarray(at, at + 2 * sizes[ring]);
      for (let corner = 0; corner < corners.length; corner += 2)
        path[corner ? "lineTo" : "moveTo"](corners[corner], corners[corner + 1]);
      own[ringArea[ring]].push(corners);
    }
    this.boxes = own.map((rings) => boundsOf(...rings));
    this.probe = document.createElement("canvas").getContext("2d");
  }

  /** The smallest area that holds a point, or null. */
  at(x, y) {
    const width = (area) => this.boxes[area].right - this.boxes[area].left;
    const holds = (area) => {
      const { left, top, right, bottom } = this.boxes[area];
      const near = x >= left && x <= right && y >= top && y <= bottom;
      return near && this.probe.isPointInPath(this.paths[area], x, y, "evenodd");
    };
    return [...this.names.keys()].filter(holds).sort((a, b) => width(a) - width(b))[0] ?? null;
  }

  /** The width of a usual area on the screen. */
  pixelsEach(view) {
    return ((this.bounds.right - this.bounds.left) * view.scale) / Math.sqrt(this.names.length);
  }

  /** The width of a border, which is thin where the areas are small. */
  borderPixels(view) {
    return clamp(this.pixelsEach(view) / 80, 0.3, 1);
  }

  inView(view, among = this.names.keys()) {
    return [...among].filter((area) => {
      const { left, top, right, bottom } = this.boxes[area];
      const across = view.across(right) > 0 && view.across(left) < view.width;
      return across && view.down(bottom) > 0 && view.down(top) < view.height;
    });
  }

  /** Fill some areas with the colours that `fillOf` gives, if any, and then outline them. */
  paint(pen, view, among, fillOf, stroke, pixels) {
    const shown = this.inView(view, among);
    pen.save();
    pen.transform(view.scale, 0, 0, view.scale, view.across(0), view.down(0));
    for (const area of fillOf ? shown : [])
      Object.assign(pen, { fillStyle: fillOf(area) }).fill(this.paths[area], "evenodd");
    Object.assign(pen, { strokeStyle: stroke, lineWidth: pixels / view.scale });
    for (const area of stroke ? shown : []) pen.stroke(this.paths[area]);
    pen.restore();
  }

  /** The names that there is room for, those first in `order` first, and where it can be, clear of some marks. */
  paintNames(pen, view, order, colour, marks = []) {
    if (this.pixelsEach(view) < SMALLEST_NAMED) return;
    const font = "500 11px Roboto, system-ui, sans-serif";
    Object.assign(pen, { font, textAlign: "center", textBaseline: "middle", lineWidth: 3 });
    Object.assign(pen, { fillStyle: colour, strokeStyle: "#ffffffd0" });
    const written = [];
    for (const area of this.inView(view, order)) {
      const name = this.names[area],
        text = name.length > LONGEST_NAME ? `${name.slice(0, LONGEST_NAME - 1)}…` : name;
      const x = view.across(this.middles[2 * area]),
        middle = view.down(this.middles[2 * area + 1]);
      const half = pen.measureText(text).width / 2,
        room = (this.boxes[area].right - this.boxes[area].left) * view.scale;
      const isClear = (y) => !marks.some(([x0, y0]) => Math.abs(x - x0) < half + 4 && Math.abs(y - y0) < 10);
      const isInside = (y) => this.at(view.left + x / view.scale, view.top + y / view.scale) === area;
      const shifted = marks.length ? SHIFTS.map((shift) => middle + shift) : [];
      const y = shifted.find((each) => isClear(each) && isInside(each)) ?? middle + SHIFTS[0];
      const clashes = ([x0, y0, half0]) => Math.abs(x - x0) < half + half0 + 8 && Math.abs(y - y0) < 18;
      if (room < 1.5 * half || x < half || x > view.width - half || written.some(clashes)) continue;
      pen.strokeText(text, x, y);
      pen.fillText(text, x, y);
      if (written.push([x, y, half]) >= MOST_NAMES) return;
    }
  }
}
