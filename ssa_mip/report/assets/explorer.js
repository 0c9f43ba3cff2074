// Connects the table, the search box and the map.

const LISTED_LOCATIONS = 6;

class Explorer {
  constructor({ floor, goods, rows }) {
    Object.assign(this, { floor, rows, skus: goods.skus, goods: new Goods(goods, floor) });
    this.map = new FloorMap(byId("map"), floor, (at) => this.showLocation(at), (at) => this.describe(at));
    const codes = { sku: goods.skus, location: floor.name, lot: goods.lots };
    this.table = new PagedTable(rows, codes, rows.step ? "move" : "SKU", (row, pointed) => this.showRow(row, pointed));
    this.table.sort(rows.step ? "step" : "weight");
    // The first SKU shown is the heaviest that the plan does something for.
    this.table.chooseRow(rows.step ? 0 : Math.max(0, this.table.found.findIndex((sku) => rows.items[sku] > 0)));

    byId("search").addEventListener("input", () => this.search());
    byId("search").addEventListener("keydown", ({ key }) => {
      if (key === "Enter") this.chooseBestMatch();
      if (key === "ArrowDown") this.table.chooseRow(0, true);
    });
    byId("view").addEventListener("change", ({ target: { value } }) =>
      (value === "goods" ? this.showRow(this.table.chosen) : this.showPrices(value)));
    for (const button of document.querySelectorAll("[data-location]")) {
      button.addEventListener("click", () => {
        this.showPrices("prices");
        this.showLocation(Number(button.dataset.location), true);
        byId("map").focus({ preventScroll: true });
      });
    }
  }

  search() {
    const typed = byId("search").value.trim();
    const { name } = this.floor;
    this.locations = typed ? bestFirst(name.keys(), (location) => fitOf(name[location], typed)) : [];
    const buttons = this.locations.slice(0, LISTED_LOCATIONS).map((location) =>
      element("button", { type: "button", className: "code", onclick: () => this.showLocation(location, true) }, name[location]));
    const more = this.locations.length - buttons.length;
    byId("found-locations").replaceChildren("Locations: ", ...buttons, more ? `and ${number(more)} more` : "");
    byId("found-locations").hidden = !buttons.length;
    const matches = `${counted(this.locations.length, "location")} found`;
    this.table.search(typed, buttons.length ? matches : `No ${this.table.noun} or location matches`);
    if (buttons.length && fitOf(name[this.locations[0]], typed) > 1) this.showLocation(this.locations[0]);
  }

  chooseBestMatch() {
    const { table, locations: [location] = [] } = this;
    const ofRow = table.found.length ? fitOf(this.skus[this.rows.sku[table.found[0]]], table.wanted) : 0;
    if (location !== undefined && fitOf(this.floor.name[location], table.wanted) > ofRow) this.showLocation(location, true);
    else table.chooseRow(0, false, true);
  }

  setView(view) {
    byId("view").value = view;
    for (const part of document.querySelectorAll("[data-view]")) part.hidden = part.dataset.view !== view;
  }

  // In a narrow window the map lies above the table, and may be off the screen.
  bringMapIntoView() {
    const { top, bottom } = byId("map").getBoundingClientRect();
    if (top < 0 || bottom > innerHeight) byId("floor").scrollIntoView({ block: "start" });
  }

  showRow(row, pointed = false) {
    const sku = this.rows.sku[row];
    const [stock, added] = [this.goods.ofSku("stock", sku), this.goods.ofSku("added", sku)];
    const { shown, text } = this.rows.step ? this.move(row) : this.putAway(sku, stock, added);
    this.setView("goods");
    this.map.show({ stock: stock.locations, ...shown });
    byId("chosen").replaceChildren(element("strong", {}, this.skus[sku]), text);
    byId("stock-at").textContent = stock.text;
    byId("added-at").textContent = added.text;
    if (pointed) this.bringMapIntoView();
  }

  putAway(sku, stock, added) {
    const { rows, floor } = this;
    const locations = new Set(stock.locations).size;
    const held = locations ? `is in stock at ${counted(locations, "location")}` : "has no stock";
    const before = rows.before[sku] === null ? "" : ` Before, it was ${number(rows.before[sku])}.`;
    const walk = `The longest walk to it is then ${number(rows.after[sku])}, from ${floor.pointName[rows.worst[sku]]}.`;
    return {
      shown: { added: added.locations, worst: floor.points[rows.worst[sku]] },
      text: ` ${held} and gets ${counted(rows.items[sku], "new item")}. ${walk}${before}`,
    };
  }

  move(row) {
    const { step, from, to, pieces } = this.rows;
    const [start, end] = [from[row], to[row]];
    return {
      shown: { added: [end], worst: this.map.place(start), arrow: [this.map.place(start), this.map.place(end)] },
      text: `, step ${step[row]}: move ${counted(pieces[row], "piece")} from ${this.floor.name[start]} to ${this.floor.name[end]}.`,
    };
  }

  showPrices(view) {
    this.setView(view);
    this.map.show({ [view]: true });
    byId("chosen").textContent = view === "prices"
      ? "The stronger a location's colour, the more room for one more item there would lower the objective."
      : "Where SKUs compete for a location, its colour says which of its limits is in their way.";
  }

  showLocation(location, pointed = false) {
    this.map.ring(location);
    const sharing = this.map.sharing(location);
    const cards = sharing.slice(0, 10 * LISTED_LOCATIONS).map((at) => this.goods.card(at));
    const more = sharing.length > cards.length ? `and ${number(sharing.length - cards.length)} more at this place` : "";
    byId("place").replaceChildren(...cards, more);
    byId("place").scrollTop = 0;
    if (pointed) this.bringMapIntoView();
  }

  describe(location) {
    const sharing = this.map.sharing(location);
    const more = sharing.length > LISTED_LOCATIONS ? [`and ${sharing.length - LISTED_LOCATIONS} more`] : [];
    return [...sharing.slice(0, LISTED_LOCATIONS).map((at) => this.goods.line(at)), ...more].join("\n");
  }

  // Paper gets the whole map, and every row as an appendix. Afterwards the reader finds both as they were.
  print(printing) {
    const { map, table } = this;
    if (printing === Boolean(map.printing)) return;
    map.printing = printing;
    document.querySelector(printing ? "main" : "#explorer").append(document.querySelector(".listing"));
    if (printing) {
      this.before = { zoom: map.camera.zoom, x: map.camera.x, y: map.camera.y };
      map.camera.fit();
      table.unfold();
    } else {
      map.camera.zoom = this.before.zoom;
      map.camera.moveTo(this.before.x, this.before.y);
      table.turnTo(table.page);
    }
    map.draw();
  }
}
