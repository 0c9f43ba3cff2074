// The map. It is a canvas, since an element for each of tens of thousands of locations would be slow.

const SHAPES = {
  square: [[-1, -1], [1, -1], [1, 1], [-1, 1]],
  diamond: [[0, -1], [1, 0], [0, 1], [-1, 0]],
  triangle: [[0, -1], [1, 1], [-1, 1]],
};

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

class FloorMap {
  constructor(canvas, floor) {
    Object.assign(this, { canvas, floor, pen: canvas.getContext("2d"), shown: {} });
    const places = [...floor.walkways.flatMap(([a, b, c, d]) => [[a, b], [c, d]]), ...floor.points];
    if (floor.depot) places.push(floor.depot);
    const span = (locations, axis) => {
      const [low, high] = extent(locations.concat(places.map((place) => place[axis])));
      return [low - floor.width / 2, high + floor.width / 2];
    };
    this.camera = new Camera(canvas, span(floor.x, 0), span(floor.y, 1), () => this.redraw());
    new ResizeObserver(() => this.redraw()).observe(canvas);
    canvas.addEventListener("pointermove", (event) => this.name(event));
    canvas.addEventListener("pointerdown", (event) => this.name(event));
    canvas.addEventListener("pointerleave", () => (byId("tip").hidden = true));
  }

  // `shown` is {stock, added, worst} for an SKU, or {prices: true, ringed} for the worth of slots.
  show(shown) {
    this.shown = shown;
    if (shown.ringed !== undefined && this.camera.zoom > 1) this.camera.moveTo(...this.place(shown.ringed));
    this.redraw();
  }

  place(location) {
    return [this.floor.x[location], this.floor.y[location]];
  }

  redraw() {
    cancelAnimationFrame(this.frame);
    this.frame = requestAnimationFrame(() => this.draw());
  }

  draw() {
    const { canvas, floor, shown } = this;
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = canvas.clientHeight * devicePixelRatio;
    this.pen.scale(devicePixelRatio, devicePixelRatio);
    this.project = this.camera.projection();
    this.side = Math.max(1, floor.width * this.camera.scale);

    this.racks(floor.name.keys(), "rack");
    this.racks(floor.blocked, "blocked");
    this.walkways();
    if (shown.prices) this.prices();
    this.marks(floor.points, null, 2, "muted");
    const size = Math.min(12, Math.max(4.5, this.side * 0.6));
    const places = (locations = []) => locations.map((location) => this.place(location));
    this.marks(places(shown.stock), SHAPES.square, size, "stock", "card");
    this.marks(places(shown.added), null, size * 0.85, "added", "ink");
    if (shown.worst) this.marks([shown.worst], SHAPES.diamond, 11, "worst", "card");
    if (floor.depot) this.marks([floor.depot], SHAPES.triangle, 7, "ink", "card");
    if (shown.ringed !== undefined) this.marks(places([shown.ringed]), null, this.side + 6, null, "worst");
  }

  racks(locations, fill) {
    this.pen.fillStyle = colour(fill);
    for (const location of locations) this.rack(location);
  }

  rack(location) {
    const [x, y] = this.project(this.floor.x[location], this.floor.y[location]);
    this.pen.fillRect(x - this.side / 2, y - this.side / 2, this.side, this.side);
  }

  prices() {
    const { priced, price } = this.floor;
    const [, highest] = extent(price);
    const dearestLast = [...priced.keys()].sort((a, b) => price[a] - price[b]);
    const [plain, dear] = [colour("rack"), colour("price")];
    for (const k of dearestLast) {
      // Locations above each other share a spot: each hides the last, so that their shades don't add up.
      for (const [fill, alpha] of [[plain, 1], [dear, price[k] / highest]]) {
        Object.assign(this.pen, { fillStyle: fill, globalAlpha: alpha });
        this.rack(priced[k]);
      }
    }
    this.pen.globalAlpha = 1;
  }

  walkways() {
    const { pen } = this;
    pen.beginPath();
    for (const [x1, y1, x2, y2] of this.floor.walkways) {
      pen.moveTo(...this.project(x1, y1));
      pen.lineTo(...this.project(x2, y2));
    }
    Object.assign(pen, { strokeStyle: colour("walkway"), lineWidth: Math.min(1.2, this.side / 3) }).stroke();
  }

  // Without corners, a mark is a circle.
  marks(places, corners, size, fill, outline) {
    const { pen } = this;
    Object.assign(pen, { fillStyle: colour(fill), strokeStyle: colour(outline), lineWidth: fill ? 1 : 2.5 });
    for (const place of places) {
      const [x, y] = this.project(...place);
      pen.beginPath();
      if (corners) corners.forEach(([across, down]) => pen.lineTo(x + across * size, y + down * size));
      else pen.arc(x, y, size, 0, 2 * Math.PI);
      pen.closePath();
      if (fill) pen.fill();
      if (outline) pen.stroke();
    }
  }

  // Names the locations at the spot under the pointer.
  name({ offsetX, offsetY }) {
    const project = this.camera.projection();
    let [least, nearest] = [Math.max(8, this.side), []];
    this.floor.name.forEach((name, location) => {
      const [x, y] = project(this.floor.x[location], this.floor.y[location]);
      const away = Math.max(Math.abs(x - offsetX), Math.abs(y - offsetY));
      if (away < least) [least, nearest] = [away, []];
      if (away === least) nearest.push(name);
    });
    const more = nearest.length > 4 ? ` and ${nearest.length - 4} more` : "";
    Object.assign(byId("tip"), { hidden: !nearest.length, textContent: nearest.slice(0, 4).join(", ") + more });
  }
}
