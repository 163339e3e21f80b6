// Draws the layouts of a report, and costs and checks the one that the reader makes.
// A layout is {row, x, turn}: each facility's row and centre, and the length of a loop.
// Names reach the page only through textContent or an attribute.
"use strict";

const $ = (id) => document.getElementById(id);
const data = JSON.parse($("data").textContent);
const { names, lengths, ownLengths, tolerance, span } = data;
const all = names.map((_, i) => i);
const sum = (values) => values.reduce((a, b) => a + b, 0);
const clamp = (value, low, high) => Math.max(low, Math.min(value, high));
const wrap = (value, turn) => ((value % turn) + turn) % turn;
const tidy = (value) => Number(value.toPrecision(15));
const capital = (text) => text[0].toUpperCase() + text.slice(1);
const words = (value, digits = value < 1e6 ? 7 : 12) =>
  value.toLocaleString("en", { maximumSignificantDigits: digits, useGrouping: value >= 1e4 });

const start = (layout, i) => layout.x[i] - lengths[i] / 2;
const end = (layout, i) => layout.x[i] + lengths[i] / 2;
const inRow = (layout, r) =>
  all.filter((i) => layout.row[i] === r).sort((a, b) => layout.x[a] - layout.x[b]);
const rowsOf = (layout) => Array.from({ length: data.rows }, (_, r) => inRow(layout, r));

// ---- Cost and constraints, as in problems/

const price = (layout, i) => data.prices?.[i][tidy(end(layout, i)) - 1]; // null if forbidden
const clearance = (a, b) => Math.max(data.clearance, data.clearances?.[a][b] ?? 0);
const moves = (layout) => data.origins.filter(({ i, row, left }) =>
  layout.row[i] !== row || Math.abs(start(layout, i) - left) > tolerance);

function cost(layout) {
  const { row, x, turn } = layout;
  const distance = (a, b) => data.loop
    ? wrap(x[b] - x[a], turn)
    : Math.abs(x[b] - x[a]) + data.aisle * Math.abs(row[b] - row[a]);
  const transport = sum(data.flows.map(([a, b, , weight]) => weight * distance(a, b)));
  const construction = sum(all.map((i) => price(layout, i) ?? 0));
  return transport + construction + sum(moves(layout).map((move) => move.cost));
}

// Each broken constraint, as its sentence and the facilities that break it.
function violations(layout) {
  const found = [], order = inRow(layout, 0);
  const report = (sentence, ...facilities) => found.push({ sentence, facilities });
  const slack = tolerance + 1e-14 * data.continuous * Math.max(...all.map((i) => end(layout, i)));
  const below = (a, b) => a < b - slack;
  const position = (i) => order.indexOf(i) + 1;
  const room = (a, b) => start(layout, b) - end(layout, a);
  const gap = (a, b) => Math.max(0, room(a, b), room(b, a));
  for (const i of all) {
    if (below(data.floor ?? Infinity, end(layout, i)) || (data.gaps && below(start(layout, i), 0)))
      report(`'${names[i]}' must stay on the floor`, i);
    if (price(layout, i) === null) report(`this spot is forbidden for '${names[i]}'`, i);
  }
  for (const [a, b] of rowsOf(layout).flatMap((row) => row.slice(1).map((i, k) => [row[k], i]))) {
    const pair = `'${names[a]}' and '${names[b]}'`, least = clearance(a, b);
    if (below(room(a, b), 0)) report(`${pair} overlap`, a, b);
    else if (below(room(a, b), least)) report(`${pair} need a clearance of ${words(least)}`, a, b);
  }
  for (const { kind, facilities, values: [value, upTo], row, sentence } of data.constraints) {
    const [a, b] = facilities, here = (i) => !row || layout.row[i] === row - 1;
    const covers = (i) => here(i) && below(value, end(layout, i)) && below(start(layout, i), upTo);
    const holds = {
      blocked: () => !all.some(covers),
      fixed: () => here(a) && Math.abs(start(layout, a) - value) <= slack,
      in_row: () => here(a),
      min_gap: () => !below(gap(a, b), value),
      max_gap: () => !below(value, gap(a, b)),
      before: () => (data.continuous ? !below(room(a, b), 0) : position(a) < position(b)),
      position: () => position(a) === value,
      followed_by: () => position(a) + 1 === position(b),
    };
    if (!holds[kind]()) report(sentence, ...(kind === "blocked" ? all.filter(covers) : facilities));
  }
  if (moves(layout).length > (data.maxMoves ?? Infinity))
    report(`at most ${data.maxMoves} of today's facilities may move`);
  return found;
}

// The layout in a form that --start takes.
function asText(layout) {
  const rows = (labels) => rowsOf(layout).map((row) => row.map((i) => labels[i]));
  if (!data.gaps) return rows(data.typed).map((row) => row.join(", ")).join(" | ");
  const centres = Object.fromEntries(all.map((i) => [names[i], layout.x[i]]));
  return JSON.stringify({ rows: rows(names), centres });
}

// ---- Moving a facility

// With i in this row and at this centre. Where there are no gaps, the others make room.
function put(layout, i, row, centre) {
  const next = { row: [...layout.row], x: [...layout.x], turn: sum(lengths) };
  [next.row[i], next.x[i]] = [row, tidy(centre)];
  if (data.gaps) return next;
  if (data.loop) next.x = next.x.map((x) => wrap(x, layout.turn));
  for (const members of rowsOf(next)) {
    let edge = 0;
    for (const k of members) next.x[k] = (edge += lengths[k]) - lengths[k] / 2;
  }
  if (!data.loop) return next;
  // A loop is turned so that what is far from the move stays where it is.
  const near = (k) =>
    sum([layout.x[i], centre].map((x) => Math.cos((2 * Math.PI * (layout.x[k] - x)) / next.turn)));
  const far = all.reduce((a, b) => (near(b) < near(a) ? b : a));
  return { ...next, x: next.x.map((x) => wrap(x + layout.x[far] - next.x[far], next.turn)) };
}

// A centre near this one: at an earlier place or an edge within reach, or else at a round number.
function snapped(layout, i, row, centre, reach) {
  if (!data.gaps) return centre;
  const taken = inRow(layout, row).filter((k) => k !== i)
    .map((k) => [start(layout, k) - clearance(i, k), end(layout, k) + clearance(i, k)]);
  const marks = [
    ...data.origins.filter((origin) => origin.i === i).map((origin) => origin.left),
    start(data.layout, i),
    ...[...taken, ...data.blocked[row]].flatMap(([from, to]) => [from - lengths[i], to]),
  ];
  const left = centre - lengths[i] / 2, round = Math.round(left / data.step) * data.step;
  const mark = marks.find((each) => Math.abs(each - left) < reach) ?? round;
  return clamp(mark, 0, span - lengths[i]) + lengths[i] / 2;
}

// One step along or across the rows. In a packed row, or with `pass`, it passes its neighbour.
function nudged(layout, i, along, across, pass) {
  const row = clamp(layout.row[i] + across, 0, data.rows - 1), { x } = layout;
  if (across || (data.gaps && !pass)) return put(layout, i, row, x[i] + along * data.step);
  const members = inRow(layout, row), place = members.indexOf(i) + along;
  const k = members[data.loop ? wrap(place, members.length) : place];
  if (k === undefined) return layout;
  if (!data.gaps) return put(layout, i, row, x[k] + (along * lengths[k]) / 4);
  const lean = (along * (lengths[k] - lengths[i])) / 2;
  return put(put(layout, k, row, x[i] + lean), i, row, x[k] + lean);
}

// ---- Drawing. A view gives the shapes of one kind of floor, in pixels.

function add(parent, tag, attributes, text = "") {
  const node = parent.appendChild(document.createElementNS(parent.namespaceURI, tag));
  for (const key in attributes) node.setAttribute(key, attributes[key]);
  node.textContent = text;
  return node;
}
const ruler = document.createElement("canvas").getContext("2d");
ruler.font = "12px system-ui, sans-serif";
const widths = data.labels.map((label) => ruler.measureText(label).width);
const HEAD = data.arrows ? 5 : 0;

function rowsView() {
  const narrow = [...ownLengths].sort((a, b) => a - b)[Math.floor(all.length / 10)];
  const scale = clamp((14 * span) / narrow, 1040, (45 * all.length) / data.rows) / span;
  const level = (i) => widths[i] + 6 < ownLengths[i] * scale, several = data.rows > 1;
  const depth = Math.max(54, ...all.map((i) => (level(i) ? 0 : widths[i] + 12)));
  const aisle = data.rows > 2 ? 110 : Math.min((span * scale) / 5.8, 260), margin = several ? 50 : 14;
  const top = (r) => (several ? 4 : aisle) + r * (depth + aisle), foot = top(data.rows - 1) + depth;
  const X = (x) => margin + x * scale;
  const box = (from, to, r) => `M${X(from)} ${top(r)}H${X(to)}v${depth}H${X(from)}z`;
  return {
    width: X(span) + 20, height: foot + 48, scale,
    blocked: data.blocked.flatMap((stretches, r) => stretches.map(([a, b]) => box(a, b, r))),
    ground(svg) {
      const write = (x, y, text) => add(svg, "text", { class: "scale", x, y }, text);
      for (let r = 0; r < data.rows; r++) {
        add(svg, "path", { class: "floor", d: box(0, data.floor ?? span, r) });
        if (several) write(22, top(r) + depth / 2, `Row ${r + 1}`);
      }
      const ticks = data.ticks.map((x) => `M${X(x)} ${foot + 8}v5`).join("");
      add(svg, "path", { class: "axis", d: `M${X(0)} ${foot + 8}H${X(span)}${ticks}` });
      for (const x of data.ticks) write(X(x), foot + 22, words(x));
      write(X(span / 2), foot + 39, data.axis);
    },
    facility({ row, x }, i) {
      const passage = data.rows > 2 ? Math.min(2 / scale, ownLengths[i] / 6) : 0;
      const half = ownLengths[i] / 2 - passage, y = top(row[i]) + depth / 2;
      const label = `translate(${X(x[i])} ${y}) rotate(${level(i) ? 0 : -90})`;
      return [box(x[i] - half, x[i] + half, row[i]), label];
    },
    // A flow keeps to the aisles, and crosses a row between two of its facilities.
    flow(layout, a, b) {
      const { row, x } = layout, way = Math.sign(row[b] - row[a]), dx = (x[b] - x[a]) / span;
      const lean = way ? 0.15 * Math.tanh(4 * dx) : (0.4 * Math.sign(dx)) / (1 + 6 * Math.abs(dx));
      const from = X(x[a] + lean * ownLengths[a]), to = X(x[b] - lean * ownLengths[b]);
      const out = way || (several && row[a] === 0 ? 1 : -1);
      let y = top(row[a]) + (out > 0 ? depth : 0), here = from, path = `M${from} ${y}`;
      if (!way) {
        const rise = (dx < 0 ? 34 : 26) + (several ? 0.4 : 1.05) * aisle * Math.abs(dx) ** 0.6;
        return `${path}C${from} ${y + out * rise} ${to} ${y + out * rise} ${to} ${y + out * HEAD}`;
      }
      for (let r = row[a] + way; ; r += way, y += way * (aisle + depth)) {
        const aim = from + ((to - from) * (r - row[a])) / (row[b] - row[a]);
        const joints = inRow(layout, r).flatMap((i) => [X(start(layout, i)), X(end(layout, i))]);
        joints.sort((p, q) => Math.abs(p - aim) - Math.abs(q - aim));
        const there = r === row[b] ? to : joints[0] ?? aim, bend = y + (way * aisle) / 2;
        path += `C${here} ${bend} ${there} ${bend} ${there} `;
        if (r === row[b]) return path + (y + way * (aisle - HEAD));
        [path, here] = [`${path}${y + way * aisle}v${way * depth}`, there];
      }
    },
    place(x, y) {
      const row = Math.round((y - top(0) - depth / 2) / (depth + aisle));
      return [clamp(row, 0, data.rows - 1), (x - margin) / scale];
    },
  };
}

function loopView() {
  const outer = Math.max(185, 3.4 * all.length), inner = outer - 30;
  const middle = outer + Math.max(...widths) + 14;
  const angle = (layout, x) => (2 * Math.PI * wrap(x, layout.turn)) / layout.turn;
  const at = (angle, r) => `${middle + r * Math.sin(angle)} ${middle - r * Math.cos(angle)}`;
  return {
    width: 2 * middle, height: 2 * middle, scale: Infinity, blocked: [],
    ground: (svg) => add(svg, "circle", { class: "axis", cx: middle, cy: middle, r: inner }),
    facility(layout, i) {
      const centre = angle(layout, layout.x[i]), half = angle(layout, ownLengths[i] / 2);
      const arc = (r, way) => at(centre - way * half, r) + [centre, centre + way * half]
        .map((to) => `A${r} ${r} 0 0 ${way > 0 ? 1 : 0} ${at(to, r)}`).join("");
      const turned = (centre * 180) / Math.PI + (centre < Math.PI ? -90 : 90);
      const label = `translate(${at(centre, outer + 7 + widths[i] / 2)}) rotate(${turned})`;
      return [`M${arc(outer, 1)}L${arc(inner, -1)}z`, label];
    },
    flow(layout, a, b) {
      const from = angle(layout, layout.x[a] + ownLengths[a] / 6);
      const to = angle(layout, layout.x[b] - ownLengths[b] / 6);
      const bend = inner * Math.max(0.25, 0.8 - 0.8 * Math.abs(Math.sin((to - from) / 2)));
      return `M${at(from, inner)}C${at(from, bend)} ${at(to, bend)} ${at(to, inner - HEAD)}`;
    },
    place: (x, y) => [0, (Math.atan2(x - middle, middle - y) / (2 * Math.PI)) * sum(lengths)],
  };
}

const view = data.loop ? loopView() : rowsView();

// These flows, heaviest first. The heavy ones are to scale, and labelled where there is room.
function drawFlows(group, layout, flows) {
  group.replaceChildren();
  const [faint, heavy, labels] = ["faint", "heavy", ""].map((c) => add(group, "g", { class: c }));
  const taken = [], many = clamp(all.length, 12, 30);
  flows.forEach(([a, b, amount], k) => {
    const line = add(k < many ? heavy : faint, "path", { d: view.flow(layout, a, b) });
    if (data.arrows) line.setAttribute("marker-end", `url(#${k < many ? "heavy" : "faint"})`);
    if (k < many) line.style.strokeWidth = Math.max(1, 5 * (amount / data.flows[0][2]) ** 0.7);
    if (k >= 12) return;
    const length = line.getTotalLength(), across = layout.row[a] !== layout.row[b];
    const point = (across ? [45, 70, 28] : [0.5, 0.35, 0.65].map((share) => share * length))
      .map((along) => line.getPointAtLength(along))
      .find((p) => taken.every((q) => Math.abs(p.x - q.x) > 30 || Math.abs(p.y - q.y) > 12));
    if (!point) return;
    taken.push(point);
    add(labels, "text", { x: point.x, y: point.y }, words(amount));
  });
}

function describe(i, flows) {
  const tell = ([a, b, amount]) =>
    `${words(amount)} ${data.arrows ? (a === i ? "to" : "from") : "with"} ${names[a + b - i]}`;
  const more = flows.length > 8 ? `, and ${flows.length - 8} more` : "";
  const rules = data.constraints.filter((each) => each.facilities.includes(i));
  const text = `${names[i]}: ${flows.slice(0, 8).map(tell).join(", ") || "no flows"}${more}.`;
  return [text, ...rules.map((each) => `${capital(each.sentence)}.`)].join(" ");
}

// Fills the figure with this id, and returns its parts and a function that shows a layout in it.
function plan(id) {
  const svg = $(id).querySelector("svg"), caption = $(id).querySelector("figcaption");
  svg.setAttribute("viewBox", `0 0 ${view.width} ${view.height}`);
  const wide = view.width > 1750, hint = caption.textContent + (wide ? " Scroll to see more." : "");
  svg.style.minWidth = `${(wide ? 0.8 : 0.62) * view.width}px`;
  svg.style.maxWidth = `${1.1 * view.width}px`;
  view.ground(svg);
  const flows = add(svg, "g", { class: "flows" });
  let shown, pointed = null;
  const nodes = all.map((i) => {
    const node = add(svg, "g", { tabindex: 0, role: "button", "aria-label": names[i] });
    add(node, "path", {});
    add(node, "text", {}, ownLengths[i] * view.scale > 7 ? data.labels[i] : "");
    node.onpointerenter = node.onfocus = () => ((pointed = i), show(...shown));
    node.onpointerleave = node.onblur = () => ((pointed = null), show(...shown));
    return node;
  });
  for (const d of view.blocked) add(svg, "path", { class: "blocked", d });

  function show(layout, moved, broken) {
    shown = [layout, moved, broken];
    const fixed = data.constraints.flatMap((c) => (c.kind === "fixed" ? c.facilities : []));
    const marks = Object.entries({ moved, broken, fixed, pointed: [pointed], facility: all });
    nodes.forEach((node, i) => {
      const [d, transform] = view.facility(layout, i);
      node.firstChild.setAttribute("d", d);
      node.lastChild.setAttribute("transform", transform);
      for (const [mark, facilities] of marks) node.classList.toggle(mark, facilities.includes(i));
    });
    const own = data.flows.filter(([a, b]) => a === pointed || b === pointed);
    drawFlows(flows, layout, pointed === null ? data.drawn.map((k) => data.flows[k]) : own);
    caption.textContent = pointed === null ? hint : describe(pointed, own);
  }
  return { svg, nodes, show };
}

// ---- The page

const movers = (layout) => moves(layout).map((move) => move.i);
$("plans").hidden = false;
$("picture").hidden = true;
if ($("before")) plan("before").show(data.start, movers(data.layout), []);
const after = plan("after"), title = $("after").querySelector("h2"), proposed = title.textContent;
let current;

function update(layout) {
  current = layout;
  const changed = layout !== data.layout, broken = changed ? violations(layout) : [];
  after.show(layout, movers(layout), broken.flatMap((each) => each.facilities));
  const now = cost(layout), best = cost(data.layout), extra = Math.abs(now - best);
  const share = best ? ` (${words((100 * extra) / best, 3)}%)` : "";
  const difference = `${words(extra)}${share} ${now > best ? "more" : "less"}`;
  title.textContent = changed ? `Your layout: cost ${words(now)}` : proposed;
  $("trial").hidden = !changed;
  $("cost").textContent = words(now);
  $("cost").value = now;
  $("difference").textContent = (extra > 1e-12 * best ? difference : "the same")
    + (broken.length ? ", and it is not allowed:" : ".");
  $("broken").replaceChildren();
  for (const { sentence } of broken) add($("broken"), "li", {}, capital(sentence));
  $("text").value = asText(layout);
  $("save").href = `data:text/plain;charset=utf-8,${encodeURIComponent($("text").value)}`;
}

function pointer({ clientX, clientY }) {
  const point = new DOMPoint(clientX, clientY).matrixTransform(after.svg.getScreenCTM().inverse());
  return view.place(point.x, point.y);
}

const KEYS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
after.nodes.forEach((node, i) => {
  node.onpointerdown = (down) => {
    if (down.button) return;
    const from = current, grip = from.x[i] - pointer(down)[1];
    node.setPointerCapture(down.pointerId);
    node.onpointermove = (event) => {
      if (current === from && Math.hypot(event.x - down.x, event.y - down.y) < 4) return;
      const [row, x] = pointer(event);
      update(put(from, i, row, snapped(from, i, row, x + grip, 5 / view.scale)));
    };
  };
  node.onlostpointercapture = () => (node.onpointermove = null);
  node.onkeydown = (event) => {
    const way = KEYS[event.key];
    if (!way || (way[1] && data.rows === 1)) return;
    event.preventDefault();
    update(nudged(current, i, ...way, event.shiftKey));
  };
});
$("reset").onclick = () => update(data.layout);
update(data.layout);
