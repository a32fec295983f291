// Draws the part of the plan that is in view. Text from the plan is only ever set as text.
const plan = JSON.parse(document.getElementById("plan").textContent);
const planEnd = plan.batches.reduce((end, batch) => Math.max(end, batch.end), 0);
const view = { from: 0, to: planEnd, found: null };  // `found` is a set of batches, during a search
const chart = document.getElementById("chart");

const LEFT = 84;  // pixels, for the machines' names
const RIGHT = 24;
const AXIS_HEIGHT = 38;
const LANE_GAP = 20;
const LINE_HEIGHT = 12;
const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `700 11px ${getComputedStyle(document.body).fontFamily}`;

const chartWidth = () => chart.clientWidth - LEFT - RIGHT;
const across = (time) => LEFT + (time - view.from) / (view.to - view.from) * chartWidth();
const laneHeight = () => {
  const shared = (0.72 * innerHeight - AXIS_HEIGHT - LANE_GAP) / plan.machines - LANE_GAP;
  return Math.floor(Math.min(180, Math.max(36, shared)));
};
const laneTop = (machine) => LANE_GAP + (machine - 1) * (laneHeight() + LANE_GAP);
const isLate = (batch) => batch.orders.some((order) => order.late);
const textWidth = (text) => ruler.measureText(text).width;
const familyNumbers = new Map(plan.families.map((family, number) => [family, number]));

function fillOf(batch) {
  const number = batch.family === null ? batch.number % 2 : familyNumbers.get(batch.family);
  return plan.fills[number % plan.fills.length];
}

function shape(parent, tag, attributes, text) {
  const element = document.createElementNS(document.getElementById("axis").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== undefined) element.textContent = text;
  return parent.appendChild(element);
}

function emptied(id, height) {
  const svg = document.getElementById(id);
  svg.replaceChildren();
  svg.setAttribute("height", height);  // first, as a scroll bar may come with it
  svg.setAttribute("width", chart.clientWidth);
  svg.setAttribute("viewBox", `0 0 ${chart.clientWidth} ${height}`);
  return svg;
}

function drawAxis(axis, lanes, width) {
  const ticks = plan.calendar
    ? calendarTicks(view.from, view.to, width, plan.calendar)
    : numberTicks(view.from, view.to, width);
  if (!plan.calendar) shape(axis, "text", { x: 0, y: 31 }, plan.timeUnit || "time");
  for (const { time, label, day } of ticks) {
    const x = across(time);
    const room = chart.clientWidth - x;
    if (day && textWidth(day) <= room) shape(axis, "text", { x, y: 14, class: "day" }, day);
    if (label === undefined) continue;
    shape(lanes, "line", { x1: x, x2: x, y1: 0, y2: laneTop(plan.machines + 1), class: "grid" });
    if (textWidth(label) / 2 <= room) {
      shape(axis, "text", { x, y: 31, "text-anchor": "middle", class: "tick" }, label);
    }
  }
}

// Lying, or else standing. A name that fits neither way is left out.
function label(parent, text, box, className = "") {
  const length = textWidth(text) + 4;
  const lies = length <= box.width && box.height >= LINE_HEIGHT;
  if (!lies && (length > box.height || box.width < LINE_HEIGHT)) return;
  const x = box.x + box.width / 2;
  const y = box.y + box.height / 2;
  const look = { x, y, "text-anchor": "middle", "dominant-baseline": "central", class: className };
  shape(parent, "text", lies ? look : { ...look, transform: `rotate(-90 ${x} ${y})` }, text);
}

function drawBatch(lanes, batch, index, frame) {
  const isFound = view.found?.has(batch);
  const classes = ["batch", frame.width < 6 && "narrow", view.found && !isFound && "faded"];
  const group = shape(lanes, "g", { class: classes.filter(Boolean).join(" "), "data-batch": index });
  shape(group, "rect", { ...frame, class: "frame" });
  let level = frame.y + frame.height;
  for (const order of batch.orders) {
    const height = order.share * frame.height;
    level -= height;
    const box = { ...frame, y: level, height };
    shape(group, "rect", { ...box, fill: fillOf(batch), class: order.late ? "order late" : "order" });
    if (frame.width >= LINE_HEIGHT) label(group, order.name, box, order.late ? "late" : "");
  }
  const above = { ...frame, y: frame.y - 17, height: LINE_HEIGHT };
  if (batch.family !== null && frame.width >= LINE_HEIGHT) label(group, batch.family, above);
  const wide = { ...frame, width: Math.max(2, frame.width) };
  if (isLate(batch)) shape(group, "rect", { ...wide, y: frame.y - 4, height: 4, class: "late-mark" });
  if (isFound) shape(group, "rect", { ...wide, class: "found-mark" });
}

// A smaller machine's lane is lower. `fullHeight` is that of the largest.
function laneBox(machine, fullHeight) {
  const height = fullHeight * Math.max(0.25, plan.lanes[machine - 1].share);
  return { y: machine * (fullHeight + LANE_GAP) - height, height };
}

function drawStretch(lanes, lane, from, to, className) {
  if (to <= view.from || from >= view.to) return;
  const x = across(Math.max(from, view.from));
  shape(lanes, "rect", { ...lane, x, width: across(Math.min(to, view.to)) - x, class: className });
}

function fitted(title) {
  const letters = [...title];
  while (textWidth(letters.join("")) > LEFT - 8) letters.splice(-2, 2, "…");
  return letters.join("");
}

function draw() {
  const lanes = emptied("lanes", laneTop(plan.machines + 1) - LANE_GAP / 2);
  const axis = emptied("axis", AXIS_HEIGHT);
  const height = laneHeight();
  const width = chartWidth();
  for (let machine = 1; machine <= plan.machines; machine++) {
    const { title, closed } = plan.lanes[machine - 1];
    const lane = laneBox(machine, height);
    shape(lanes, "rect", { ...lane, x: LEFT, width, class: "lane" });
    for (const [from, to] of closed) drawStretch(lanes, lane, from, to, "closed");
    const name = shape(lanes, "text", { x: 0, y: lane.y + lane.height / 2 + 4, class: "machine" }, fitted(title));
    if (name.textContent !== title) shape(name, "title", {}, title);
  }
  drawAxis(axis, lanes, width);
  const perUnit = width / (view.to - view.from);
  const painted = new Set();  // of batches that share a pixel and their marks, one is enough
  plan.batches.forEach((batch, index) => {
    const lane = laneBox(batch.machine, height);
    if (batch.setup * perUnit >= 0.5) drawStretch(lanes, lane, batch.start - batch.setup, batch.start, "setup");
    if (batch.end <= view.from || batch.start >= view.to) return;
    const x = LEFT + Math.max(0, batch.start - view.from) * perUnit;
    const right = LEFT + Math.min(width, (batch.end - view.from) * perUnit);
    const pixel = [batch.machine, Math.floor(x), isLate(batch), view.found?.has(batch)].join();
    if (right - x < 1 && painted.has(pixel)) return;
    painted.add(pixel);
    drawBatch(lanes, batch, index, { ...lane, x, width: Math.max(1, right - x) });
  });
}
