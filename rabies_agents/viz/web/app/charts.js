// What all the charts share: their axes, and dates.

const DAY_MS = 86400000;
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const SOFT = "#566372";

/** A day, counted from a date such as "2024-06-30", as "30 Jun 2024". */
function dateOf(start, day = 0) {
  const date = new Date(Date.parse(start) + Math.floor(day) * DAY_MS);
  return `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]} ${date.getUTCFullYear()}`;
}

/** Days and their labels, about `gap` days apart or more: round numbers, or from a `start`, first days of months. */
function ticks(days, gap, start) {
  const found = [];
  if (!start) {
    for (let day = 0; day <= days; day += roundDown(1.6 * gap)) found.push([day, day ? whole(day) : "Day 0"]);
    return found;
  }
  const every = [1, 2, 3, 6, 12, 24, 60].find((months) => 30.4 * months >= gap) || 120;
  for (let month = 0, day = -1; day <= days; month += every) {
    const date = new Date(Date.UTC(parseInt(start), month));
    day = (date - Date.parse(start)) / DAY_MS;
    const year = date.getUTCFullYear();
    if (day >= 0 && day <= days) found.push([day, every < 12 ? `${MONTHS[month % 12]} ${year}` : `${year}`]);
  }
  return found;
}

/** Axes with days or dates along the bottom and, if there is a `top`, a count up the side. */
class Axes {
  constructor(canvas, days, top, start) {
    const { clientWidth: width, clientHeight: height } = canvas.parentElement,
      pen = blank(canvas, width, height);
    Object.assign(pen, {
      font: "11px Roboto, system-ui, sans-serif",
      fillStyle: SOFT,
      textBaseline: "middle",
      textAlign: "right",
    });
    const step = top ? Math.max(1, roundDown((top * 62) / Math.max(height - 26, 62))) : 0;
    top = step ? step * Math.ceil(top / step) : 1;
    const left = step ? Math.max(24, pen.measureText(whole(top)).width + 7) : 24,
      bottom = height - 19;
    Object.assign(this, { pen, left, bottom, right: width - 6 });
    this.x = (day) => left + (day / days) * (this.right - left);
    this.y = (value) => bottom - (value / top) * (bottom - 7);
    for (let value = 0; value <= top; value += step || Infinity) {
      const y = Math.round(this.y(value)) + 0.5;
      if (step) pen.fillText(whole(value), left - 5, y);
      this.rule(left, y, this.right, y, value ? "#e6eaee" : "#aab3bc");
    }
    pen.textAlign = "center";
    for (const [day, label] of ticks(days, (days * 69) / width, start)) {
      const half = pen.measureText(label).width / 2;
      if (this.x(day) > half && this.x(day) + half < width) pen.fillText(label, this.x(day), bottom + 11);
    }
  }

  rule(x0, y0, x1, y1, colour) {
    this.pen.beginPath();
    this.pen.moveTo(x0, y0);
    this.pen.lineTo(x1, y1);
    finish(this.pen, null, colour);
  }

  /** Continue a path through weekly values, placed `offset` days into each week. */
  through(values, offset, backwards) {
    const points = values.map((value, week) => [this.x(7 * week + offset), this.y(value)]);
    for (const point of backwards ? points.reverse() : points) this.pen.lineTo(...point);
  }

  today(day) {
    const x = Math.round(this.x(day)) + 0.5;
    if (day) this.rule(x, 4, x, this.bottom, "#1c273366");
  }
}
