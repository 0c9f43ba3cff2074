// The table of SKUs. Searching and sorting work on an array of indices, and only one page of rows is ever built.

const PAGE = 14;
const UNBROKEN = 16; // A code of up to so many characters stays on one line.
const CELLS = {
  weight: number,
  items: number,
  before: (radius) => (radius === null ? "no stock" : number(radius)),
  after: number,
  bound: number,
  share: percent,
};

class SkuTable {
  constructor(skus, onChoice) {
    Object.assign(this, { skus, onChoice, order: [...skus.name.keys()] });
    this.folded = skus.name.map((name) => name.toLowerCase());
    this.headers = [...document.querySelectorAll("#skus [data-column]")];
    for (const header of this.headers) header.addEventListener("click", () => this.sort(header.dataset.column));
    byId("search").addEventListener("input", () => this.search());
    byId("search").addEventListener("keydown", (event) => {
      if (event.key === "Enter") this.chooseRow(0);
      if (event.key === "ArrowDown") this.chooseRow(0, true);
    });
    byId("previous").addEventListener("click", () => this.turnTo(this.page - 1));
    byId("next").addEventListener("click", () => this.turnTo(this.page + 1));
    this.sort("weight");
    // The first SKU shown is the heaviest that the plan does something for.
    this.chooseRow(Math.max(0, this.found.findIndex((sku) => skus.items[sku] > 0)));
  }

  sort(column) {
    this.rising = column === this.column ? !this.rising : column === "name";
    this.column = column;
    const values = this.skus[column].map((value) => value ?? Number.MAX_VALUE);
    const compare = column === "name" ? new Intl.Collator("en", { numeric: true }).compare : (a, b) => a - b;
    this.order.sort((a, b) => (this.rising ? 1 : -1) * compare(values[a], values[b]) || a - b);
    for (const header of this.headers) {
      if (header.dataset.column === column) header.setAttribute("aria-sort", this.rising ? "ascending" : "descending");
      else header.removeAttribute("aria-sort");
    }
    this.search();
  }

  // A code that is typed in full comes first, however many others contain it.
  search() {
    const typed = byId("search").value.trim();
    const wanted = typed.toLowerCase();
    const fit = (sku) => (this.skus.name[sku] === typed) + (this.folded[sku] === wanted);
    this.found = this.order.filter((sku) => this.folded[sku].includes(wanted));
    if (wanted) this.found.sort((a, b) => fit(b) - fit(a));
    this.turnTo(0);
  }

  turnTo(page) {
    const last = Math.max(0, Math.ceil(this.found.length / PAGE) - 1);
    this.page = Math.max(0, Math.min(last, page));
    const first = this.page * PAGE;
    const rows = this.found.slice(first, first + PAGE).map((sku, k) => this.row(sku, first + k));
    byId("rows").replaceChildren(...rows);
    byId("count").textContent = rows.length
      ? `${number(first + 1)} to ${number(first + rows.length)} of ${counted(this.found.length, "SKU")}`
      : "No SKU matches";
    // Not `disabled`, which would take the keyboard's focus away at the last page.
    byId("previous").setAttribute("aria-disabled", this.page === 0);
    byId("next").setAttribute("aria-disabled", this.page === last);
  }

  row(sku, rank) {
    const button = element("button", { type: "button", className: "code" }, this.skus.name[sku]);
    button.classList.toggle("whole", this.skus.name[sku].length <= UNBROKEN);
    button.setAttribute("aria-pressed", sku === this.chosen);
    const cells = Object.entries(CELLS).map(([column, written]) =>
      element("td", { className: "number" }, written(this.skus[column][sku])));
    const className = sku === this.chosen ? "chosen" : "";
    const row = element("tr", { className }, element("th", { scope: "row" }, button), ...cells);
    row.addEventListener("click", () => this.chooseRow(rank, true));
    row.addEventListener("keydown", (event) => {
      const step = { ArrowUp: -1, ArrowDown: 1, PageUp: -PAGE, PageDown: PAGE }[event.key];
      if (!step) return;
      event.preventDefault();
      this.chooseRow(Math.max(0, Math.min(this.found.length - 1, rank + step)), true);
    });
    return row;
  }

  chooseRow(rank, focus = false) {
    if (rank >= this.found.length) return;
    this.chosen = this.found[rank];
    this.turnTo(Math.floor(rank / PAGE));
    if (focus) byId("rows").querySelector(".chosen button").focus();
    this.onChoice(this.chosen);
  }
}
