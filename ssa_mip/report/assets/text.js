// Helpers that the other scripts share. The scripts are joined into one module, in the order of page.py.
// Users' text enters the page through textContent only, never as markup.

const byId = (id) => document.getElementById(id);

const usualNumber = new Intl.NumberFormat("en", { maximumFractionDigits: 2 });
const smallNumber = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
const usualPercent = new Intl.NumberFormat("en", { style: "percent", minimumFractionDigits: 1, maximumFractionDigits: 1 });
const percent = (share) => (share <= 1e-9 ? "0%" : share < 0.001 ? "<0.1%" : usualPercent.format(share));
const number = (value) => (Math.abs(value) < 1 ? smallNumber : usualNumber).format(value);
const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function extent(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) [low, high] = [Math.min(low, value), Math.max(high, value)];
  return [low, high];
}

// 3 for the very code that was typed, 2 but for capitals, 1 for a code that contains it, and 0 for any other.
function fitOf(code, typed) {
  const [folded, wanted] = [code.toLowerCase(), typed.toLowerCase()];
  return (code === typed) + (folded === wanted) + folded.includes(wanted);
}

// The indices that fit at all. A code that is typed in full comes first, however many others contain it.
function bestFirst(indices, fit) {
  const byFit = [[], [], [], []];
  for (const index of indices) byFit[fit(index)].push(index);
  return byFit.slice(1).reverse().flat();
}
