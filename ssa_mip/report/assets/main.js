// Connects the table, the map and the chart to the page's data.

const { floor, skus, history } = JSON.parse(byId("data").textContent);
const map = new FloorMap(byId("map"), floor);

function setView(view) {
  byId("view").value = view;
  for (const part of document.querySelectorAll("[data-view]")) part.hidden = part.dataset.view !== view;
}

function holdings({ start, location, pieces }, sku) {
  const [first, end] = [start[sku], start[sku + 1]];
  const locations = location.slice(first, end);
  const text = locations.map((at, k) => `${floor.name[at]} (${number(pieces[first + k])})`).join(", ");
  return { locations, text: text || "none" };
}

function showSku(sku) {
  const [stock, added] = [holdings(skus.stock, sku), holdings(skus.added, sku)];
  const worst = floor.points[skus.worst[sku]];
  const held = stock.locations.length ? `is in stock at ${counted(stock.locations.length, "location")}` : "has no stock";
  const before = skus.before[sku] === null ? "" : ` Before, it was ${number(skus.before[sku])}.`;
  setView("sku");
  map.show({ stock: stock.locations, added: added.locations, worst });
  byId("chosen").replaceChildren(
    element("strong", {}, skus.name[sku]),
    ` ${held} and gets ${counted(skus.items[sku], "new item")}.`,
    ` The longest walk to it is then ${number(skus.after[sku])}, from (${worst.map(number).join(", ")}).${before}`,
  );
  byId("stock-at").textContent = stock.text;
  byId("added-at").textContent = added.text;
}

function showPrices(ringed) {
  setView("prices");
  map.show({ prices: true, ringed });
  byId("chosen").textContent = ringed === undefined
    ? "The darker a location, the more one more free slot there would lower the objective."
    : `One more free slot at ${floor.name[ringed]} is worth about ${number(floor.price[floor.priced.indexOf(ringed)])}.`;
}

const table = new SkuTable(skus, showSku);

byId("view").addEventListener("change", ({ target }) => (target.value === "sku" ? showSku(table.chosen) : showPrices()));
for (const button of document.querySelectorAll("[data-location]")) {
  button.addEventListener("click", () => {
    showPrices(Number(button.dataset.location));
    byId("map").focus();
  });
}
const chart = byId("history"); // A plan that was given has none.
if (chart) new ResizeObserver(() => drawHistory(chart, history)).observe(chart);
