// Dragging, pinching, the wheel and the keyboard, for a painter.

const CLICK_SLACK = 5,
  CLICK_REACH = 28,
  KEY_PIXELS = 80;

function listenForGestures(element, painter, choose) {
  const fingers = new Map();
  let travelled = 0;
  const on = (type, handle) =>
    element.addEventListener(type, (event) => painter.view && handle(event), { passive: false });
  const at = ({ clientX, clientY }) => {
    const { left, top } = element.getBoundingClientRect();
    return [clientX - left, clientY - top];
  };

  on("pointerdown", (event) => {
    if (event.button) return;
    event.stopPropagation(); // or SolaraViz would drag the whole component
    element.setPointerCapture(event.pointerId);
    travelled = fingers.size ? Infinity : 0;
    fingers.set(event.pointerId, at(event));
  });
  on("pointermove", (event) => {
    if (!fingers.has(event.pointerId)) return;
    const [x0, y0] = fingers.get(event.pointerId),
      [x, y] = at(event);
    fingers.set(event.pointerId, [x, y]);
    travelled += Math.hypot(x - x0, y - y0);
    if (travelled <= CLICK_SLACK) return;
    painter.pan((x - x0) / fingers.size, (y - y0) / fingers.size);
    const other = [...fingers].find(([id]) => id !== event.pointerId);
    if (other) {
      const [ox, oy] = other[1];
      painter.zoom(
        (1 + Math.hypot(x - ox, y - oy)) / (1 + Math.hypot(x0 - ox, y0 - oy)),
        (x + ox) / 2,
        (y + oy) / 2,
      );
    }
  });
  on("pointerup", (event) => {
    if (fingers.delete(event.pointerId) && travelled <= CLICK_SLACK)
      choose(painter.at(...at(event), CLICK_REACH));
  });
  on("pointercancel", (event) => fingers.delete(event.pointerId));
  on("dblclick", (event) => painter.zoom(2, ...at(event)));
  on("wheel", (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 33 : 1) * (event.ctrlKey ? 4 : 1); // ctrl is a touchpad's pinch
    painter.zoom(2 ** clamp(-pixels / 240, -1, 1), ...at(event));
  });

  const keys = {
    ArrowLeft: () => painter.pan(KEY_PIXELS, 0),
    ArrowRight: () => painter.pan(-KEY_PIXELS, 0),
    ArrowUp: () => painter.pan(0, KEY_PIXELS),
    ArrowDown: () => painter.pan(0, -KEY_PIXELS),
    "+": () => painter.zoom(2),
    "=": () => painter.zoom(2),
    "-": () => painter.zoom(0.5),
    Enter: () => choose(painter.at(painter.view.width / 2, painter.view.height / 2, Infinity)),
    Escape: () => choose(null),
  };
  on("keydown", (event) => {
    if (!keys[event.key] || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    event.stopPropagation();
    keys[event.key]();
  });
}
