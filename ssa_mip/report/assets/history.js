// The chart of objective and bound over time. `steps` are rows of [seconds, objective, bound].

const EARLY = 0.05; // The share of the time whose values may be cut off,
const NEAR = 0.1; // unless they are within this share of the last ones.

function shape(tag, attributes, text = "") {
  const made = document.createElementNS(byId("history").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.textContent = text;
  return made;
}

// About four round values from low to high.
function ticks(low, high) {
  const power = 10 ** Math.floor(Math.log10((high - low) / 4));
  const step = power * [1, 2, 5, 10].find((factor) => (high - low) / (factor * power) <= 5);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, k) => (first + k) * step + 0);
}

// The values to show. The first moments of a run are far off, and would flatten all that follows: they are cut off.
function span(steps, series) {
  const [end, objective, bound] = steps.at(-1);
  const [, earlyObjective, earlyBound] = steps.findLast(([time]) => time <= EARLY * end) ?? steps[0];
  const [least, most] = extent([...series.objective, ...series.bound].map(([, value]) => value));
  return [
    Math.max(least, Math.min(earlyBound, bound * (1 - NEAR))),
    Math.min(most, Math.max(earlyObjective, objective * (1 + NEAR))),
  ];
}

function drawHistory(svg, steps) {
  const [end, , lastBound] = steps.at(-1);
  const series = {
    objective: steps.map(([time, objective]) => [time, objective]),
    // A bound of 0 says nothing, and would squeeze the rest of the chart into a strip.
    bound: steps.filter((step) => step[2] > 0 || lastBound === 0).map(([time, , bound]) => [time, bound]),
  };
  const [least, most] = span(steps, series);
  const room = Math.max((most - least) * 0.06, most * 0.001) || 1;
  const [low, high, longest] = [Math.max(0, least - room), most + room, end || 1];
  const label = new Intl.NumberFormat("en", { maximumSignificantDigits: 8 }).format;
  const levels = ticks(low, high);

  const { width, height } = svg.getBoundingClientRect();
  const [left, right, top, bottom] = [12 + 7.5 * label(levels.at(-1)).length, width - 20, 8, height - 24];
  const x = (time) => left + (time / longest) * (right - left);
  const y = (value) => bottom - ((value - low) / (high - low)) * (bottom - top);

  svg.replaceChildren();
  for (const level of levels) {
    svg.append(shape("line", { x1: left, x2: right, y1: y(level), y2: y(level) }));
    svg.append(shape("text", { x: left - 6, y: y(level) + 4, "text-anchor": "end" }, label(level)));
  }
  for (const time of ticks(0, longest)) {
    svg.append(shape("text", { x: x(time), y: height - 6, "text-anchor": "middle" }, `${label(time)} s`));
  }
  // An inner svg hides what lies outside it.
  const plot = shape("svg", { y: top, width, height: bottom - top, viewBox: `0 ${top} ${width} ${bottom - top}` });
  svg.append(plot);
  for (const [name, values] of Object.entries(series)) {
    const moves = values.map(([time, value], k) => (k ? `H${x(time)}V${y(value)}` : `M${x(time)},${y(value)}`));
    plot.append(shape("path", { class: name, d: moves.join("") }));
    svg.append(shape("circle", { class: name, cx: x(end), cy: y(values.at(-1)[1]), r: 3 }));
  }
}
