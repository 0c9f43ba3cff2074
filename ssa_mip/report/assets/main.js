// Starts the parts that this page has, and tells them of printing and of a change of theme.

const data = JSON.parse(byId("data").textContent);
const explorer = data.floor && new Explorer(data);
const PRINTED_CHART = { width: 660, height: 280 };

for (const [id, chart] of Object.entries(data.charts)) {
  new ResizeObserver(() => {
    if (!document.documentElement.classList.contains("printing")) drawChart(byId(id), chart, byId(id).getBoundingClientRect());
  }).observe(byId(id));
}

function setPrinting(printing) {
  document.documentElement.classList.toggle("printing", printing);
  explorer?.print(printing);
  for (const [id, chart] of Object.entries(data.charts)) {
    drawChart(byId(id), chart, printing ? PRINTED_CHART : byId(id).getBoundingClientRect());
  }
}

addEventListener("beforeprint", () => setPrinting(true));
addEventListener("afterprint", () => setPrinting(false));
matchMedia("print").addEventListener("change", ({ matches }) => setPrinting(matches));
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => explorer?.map.redraw());
if (matchMedia("print").matches) setPrinting(true);
