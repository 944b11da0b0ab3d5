// A stack of canvases that can be panned and zoomed, of which only those that have gone stale are repainted.

const CLOSEST_SCALE = 12,
  FARTHEST_SHARE = 0.4; // of the scale that fits the whole landscape
const REST_MS = 120; // a heavy map slides as a picture until the hand rests

/** A subclass has `paint(stale)`, `pick(x, y, reach)` and `heavy`, and may widen the world's `home`. */
class Viewport {
  constructor(element, world) {
    Object.assign(this, { element, world, fitted: true, stale: new Set() });
    this.canvases = Object.fromEntries(
      [...element.querySelectorAll("canvas")].map((each) => [each.dataset.sheet, each]),
    );
    this.observer = new ResizeObserver(() => {
      if (!this.view || !element.clientWidth) return;
      if (this.fitted) this.fit();
      else this.look(this.view.x, this.view.y, this.view.scale);
    });
    this.observer.observe(element);
  }

  get home() {
    return this.world.home;
  }

  close() {
    this.observer.disconnect();
    cancelAnimationFrame(this.booked);
    clearTimeout(this.resting);
  }

  sheet(name) {
    return blank(this.canvases[name], this.drawn.width, this.drawn.height);
  }

  scaleFor({ left, top, right, bottom }, least) {
    const { clientWidth, clientHeight } = this.element;
    return (
      0.96 *
      Math.min(
        Math.max(clientWidth, 50) / Math.max(right - left, least),
        Math.max(clientHeight, 50) / Math.max(bottom - top, least),
      )
    );
  }

  fit(bounds) {
    const { left, top, right, bottom } = bounds || this.home;
    const scale = this.scaleFor(bounds || this.home, 200) * (bounds ? 0.8 : 1);
    this.look((left + right) / 2, (top + bottom) / 2, scale);
    this.fitted = !bounds;
  }

  look(x, y, scale, byHand) {
    const { left, top, right, bottom } = this.world.bounds,
      { clientWidth, clientHeight } = this.element;
    this.view = new View(
      clamp(x, left, right),
      clamp(y, top, bottom),
      this.allowed(scale),
      clientWidth,
      clientHeight,
    );
    this.fitted = false;
    clearTimeout(this.resting);
    if (byHand && this.drawn && this.heavy) {
      this.slide();
      this.resting = setTimeout(() => this.repaint("view"), REST_MS);
    } else {
      this.repaint("view");
    }
  }

  /** Move the canvases from the view that they were painted for to the present one. */
  slide() {
    const { view, drawn } = this,
      shift = `translate(${view.across(drawn.left)}px, ${view.down(drawn.top)}px)`;
    this.element.firstElementChild.style.transform =
      view === drawn ? "" : `${shift} scale(${view.scale / drawn.scale})`;
  }

  allowed(scale) {
    return clamp(scale, FARTHEST_SHARE * this.scaleFor(this.world.bounds, 200), CLOSEST_SCALE);
  }

  pan(across, down) {
    const { x, y, scale } = this.view;
    this.look(x - across / scale, y - down / scale, scale, true);
  }

  /** Zoom, keeping one pixel where it is. */
  zoom(factor, across = this.view.width / 2, down = this.view.height / 2) {
    const { x, y, scale, width, height } = this.view,
      next = this.allowed(scale * factor),
      shift = 1 / scale - 1 / next;
    this.look(x + (across - width / 2) * shift, y + (down - height / 2) * shift, next, true);
  }

  at(across, down, reach) {
    const { left, top, scale } = this.view;
    return this.pick(left + across / scale, top + down / scale, reach / scale);
  }

  /** Mark some things as changed. The promise is kept once they have been painted. */
  repaint(...changed) {
    for (const each of changed) this.stale.add(each);
    return (this.painting ??= new Promise((resolve) => {
      const paint = () => {
        const { stale } = this;
        Object.assign(this, { stale: new Set(), painting: null });
        try {
          if (!this.view || !this.element.clientWidth) return; // it is painted whole when it is next shown
          if (!this.drawn) stale.add("view");
          if (stale.has("view")) this.drawn = this.view;
          this.slide();
          this.paint(stale);
        } finally {
          resolve();
        }
      };
      if (document.hidden)
        setTimeout(paint); // a tab in the background gets no animation frames
      else this.booked = requestAnimationFrame(paint);
    }));
  }

  /** A round length that is true at the middle of the view, where Mercator's stretch is allowed for. */
  scaleBar() {
    const { northing, radius } = this.world.scenery.globe;
    const pixelsPerMetre =
      (this.view.scale * Math.cosh(northing - this.view.y / radius)) / Math.cosh(northing);
    const metres = roundDown(130 / pixelsPerMetre);
    return { pixels: metres * pixelsPerMetre, label: metres >= 1000 ? `${metres / 1000} km` : `${metres} m` };
  }
}
