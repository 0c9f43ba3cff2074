// Which part of the floor a canvas shows, and the mouse, keys and buttons that change it.

const MARGIN = 22;
const ZOOM_STEP = 1.5;
const DEEPEST_ZOOM = 200;
const PAN_STEP = 60;

class Camera {
  constructor(canvas, [left, right], [bottom, top], changed) {
    Object.assign(this, { canvas, left, right, bottom, top, changed });
    this.fit();
    this.followMouse();
    this.followKeys();
  }

  // Pixels per unit of length. It is never stored, so that it follows the window's size.
  get scale() {
    const across = (this.canvas.clientWidth - 2 * MARGIN) / (this.right - this.left);
    const down = (this.canvas.clientHeight - 2 * MARGIN) / (this.top - this.bottom);
    return this.zoom * Math.min(across, down);
  }

  // A function from floor coordinates, with y upwards, to pixels.
  projection() {
    const { scale, x, y } = this;
    const [midX, midY] = [this.canvas.clientWidth / 2, this.canvas.clientHeight / 2];
    return (floorX, floorY) => [midX + (floorX - x) * scale, midY - (floorY - y) * scale];
  }

  fit() {
    this.zoom = 1;
    this.moveTo((this.left + this.right) / 2, (this.bottom + this.top) / 2);
  }

  moveTo(x, y) {
    this.x = Math.min(this.right, Math.max(this.left, x));
    this.y = Math.min(this.top, Math.max(this.bottom, y));
    this.changed();
  }

  pan(across, down) {
    this.moveTo(this.x + across / this.scale, this.y - down / this.scale);
  }

  // The spot that lies `across` and `down` pixels from the middle stays where it is.
  zoomBy(factor, across = 0, down = 0) {
    const zoom = Math.min(DEEPEST_ZOOM, this.zoom * factor);
    if (zoom <= 1) return this.fit();
    const growth = zoom / this.zoom - 1;
    this.zoom = zoom;
    this.pan(across * growth, down * growth);
  }

  followMouse() {
    const { canvas } = this;
    const zoomAt = (event, factor) =>
      this.zoomBy(factor, event.offsetX - canvas.clientWidth / 2, event.offsetY - canvas.clientHeight / 2);
    let last;
    canvas.addEventListener("pointerdown", (event) => {
      canvas.setPointerCapture(event.pointerId);
      last = event;
    });
    canvas.addEventListener("pointermove", (event) => {
      if (!canvas.hasPointerCapture(event.pointerId)) return;
      this.pan(last.clientX - event.clientX, last.clientY - event.clientY);
      last = event;
    });
    canvas.addEventListener("dblclick", (event) => zoomAt(event, ZOOM_STEP));
    canvas.addEventListener("wheel", (event) => {
      if (!event.ctrlKey && !event.metaKey) return; // The plain wheel scrolls the page.
      event.preventDefault();
      zoomAt(event, Math.exp(-event.deltaY / 300));
    }, { passive: false });
  }

  followKeys() {
    const actions = {
      ArrowLeft: () => this.pan(-PAN_STEP, 0),
      ArrowRight: () => this.pan(PAN_STEP, 0),
      ArrowUp: () => this.pan(0, -PAN_STEP),
      ArrowDown: () => this.pan(0, PAN_STEP),
      "+": () => this.zoomBy(ZOOM_STEP),
      "=": () => this.zoomBy(ZOOM_STEP),
      "-": () => this.zoomBy(1 / ZOOM_STEP),
      0: () => this.fit(),
    };
    this.canvas.addEventListener("keydown", (event) => {
      if (!actions[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      actions[event.key]();
    });
    byId("zoom-in").addEventListener("click", actions["+"]);
    byId("zoom-out").addEventListener("click", actions["-"]);
    byId("zoom-fit").addEventListener("click", actions[0]);
  }
}
